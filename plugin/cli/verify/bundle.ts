// In a run's process: a production build that stays in memory.
import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { build, createBuilder, type InlineConfig, type Plugin, type ResolvedConfig, type Rolldown } from 'vite'
import { relativeId } from '../../paths.js'
import { unseen } from '../../command/pre-bundle.js'
import { inlineConfig, requirePreheat } from '../../command/project.js'
import type { Run } from './tasks.js'

export interface Bundle {
  /** By name. With several environments, each is a folder. */
  files: Map<string, Uint8Array>
  /** The code of each module, as it went into a chunk. */
  modules: Map<string, string>
  /** Why an environment has no files, by its name. */
  failures: Map<string, string>
}

/** These write, pack or upload what is on disk. They cannot see the cache, which acts before a bundle is made. */
function dropLateHooks(plugins: readonly Plugin[]): void {
  for (const plugin of plugins)
    for (const hook of ['writeBundle', 'closeBundle']) if (hook in plugin) Reflect.set(plugin, hook, undefined)
}

/** A plugin that writes by itself is shown `folder` as `outDir`. */
export async function bundle({ side, project }: Run, folder: string): Promise<Bundle> {
  if (side === 'vite') process.env.PREHEAT = '0'
  let root = ''
  const plugin = unseen({
    name: 'preheat:verify',
    enforce: 'post',
    config: {
      order: 'post',
      async handler(config) {
        await requirePreheat(config.plugins)
        for (const [name, options] of Object.entries({ '': config, ...config.environments }))
          options.build = {
            ...options.build,
            outDir: join(folder, name),
            write: false,
            emptyOutDir: false,
            watch: null,
          }
      },
    },
    configResolved(config: ResolvedConfig) {
      root = config.root
      dropLateHooks(config.plugins)
    },
  })
  const config: InlineConfig = { ...inlineConfig(project), logLevel: 'info', plugins: [plugin] }
  const made: Bundle = { files: new Map(), modules: new Map(), failures: new Map() }

  function collect(result: unknown, prefix: string): void {
    const results = [result].flat() as Rolldown.RolldownOutput[]
    for (const [index, { output }] of results.entries()) {
      const place = prefix + (results.length > 1 ? `output ${index + 1}/` : '')
      for (const file of output) {
        made.files.set(place + file.fileName, Buffer.from(file.type === 'chunk' ? file.code : file.source))
        for (const [id, { code }] of file.type === 'chunk' ? Object.entries(file.modules) : [])
          made.modules.set(
            place + (id.startsWith(`${root}/`) ? relativeId(root, id) : id.replace('\0', '')),
            // The bundler's name for an asset depends on which import of it came first. The files are compared anyway.
            (code ?? '').replace(/__VITE_ASSET__[\w$-]+/g, '__VITE_ASSET__'),
          )
      }
    }
  }

  // Before Vite 6 there are no environments.
  if (!(createBuilder as unknown)) return (collect(await build(config), ''), made)
  // As in `vite build`, `null` leaves it to the config whether all environments are built.
  const builder = await createBuilder(config, null)
  const environments = Object.values(builder.environments)
  for (const environment of environments) {
    dropLateHooks(environment.plugins)
    try {
      collect(await builder.build(environment), environments.length > 1 ? `${environment.name}/` : '')
    } catch (error) {
      // A framework's server may need the client's files on disk.
      if (made.files.size === 0) throw error
      made.failures.set(
        environment.name,
        stripVTControlCharacters(error instanceof Error ? error.message : String(error)),
      )
    }
  }
  return made
}
