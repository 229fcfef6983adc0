// A sheet whose recorded run is replayed must come out as one that Vite's CSS hook has really run for.
import type { Plugin } from 'vite'
import { expectSame, type Probing } from '../probes/findings.js'
import { withSample, type Sample } from '../probes/sample.js'
import { standIn } from '../vite/hooks.js'
import { derive, type HookContext } from '../vite/internals.js'
import { Patches } from '../vite/patches.js'
import { CssHook, isStyleHook } from './css-hook.js'
import { StyleResolutions } from './resolutions.js'
import { Trace } from './trace.js'

const SHEET = `@import './imported.css';\n.name { color: red }\n`

export async function probeStyles(probing: Probing<object>, extension: '.css' | '.module.css'): Promise<void> {
  let resolutions: StyleResolutions
  const listener: Plugin = {
    name: 'sample',
    configResolved(config) {
      resolutions = new StyleResolutions(config, new Patches())
      resolutions.listen()
    },
  }
  const project = {
    files: { 'imported.css': 'a { color: blue }' },
    config: () => ({ plugins: [listener], css: { postcss: {}, modules: { generateScopedName: 'scoped' } } }),
  }
  await probing.probe('styles', () => withSample(project, (sample) => compare(sample, resolutions, extension)))
}

async function compare({ root, client }: Sample, resolutions: StyleResolutions, extension: string): Promise<void> {
  const { pluginContainer, moduleGraph } = client
  const hook = new CssHook(client)
  const idOf = (name: string): string => `${root}/${name}${extension}`
  const imported = `${root}/imported.css`

  const trace = new Trace(client, hook.variables, { language: 'css', name: 'recorded', prelude: undefined })
  const { code, map } = (await hook.handler.call(trace.context, SHEET, idOf('recorded'))) as Record<string, unknown>
  const classNames = hook.classNames.get(idOf('recorded'))
  expectSame('the files that its CSS hook watches', trace.watched, [imported])
  const recorded = resolutions.from([idOf('recorded'), imported]).map(([, , specifier, file]) => [specifier, file])
  expectSame('how its CSS hook resolves an import', recorded, [['./imported.css', imported]])

  function replay(this: HookContext, _: string, id: string): object {
    if (classNames) hook.classNames.set(id, classNames)
    for (const file of trace.watched) this.addWatchFile(file)
    return { code, map }
  }
  async function outcomeOf(name: string, plugins: Plugin[]): Promise<unknown> {
    const node = await moduleGraph._ensureEntryFromUrl(`/${name}${extension}`, false, { id: idOf(name) })
    const container = derive(pluginContainer, { getSortedPlugins: () => plugins })
    const made = await container.transform(SHEET, idOf(name))
    const files = [...node.importedModules].map(({ file }) => file)
    return [made.code.replaceAll(name + extension, ''), files, node.isSelfAccepting, node.meta, node.info?.meta]
  }
  const plugins = pluginContainer.getSortedPlugins('transform').filter(({ name }) => name.startsWith('vite:css'))
  const replaying = plugins.map((plugin) => (isStyleHook(plugin) ? standIn(plugin, 'transform', replay) : plugin))
  expectSame(
    'what its CSS hook leaves behind',
    await outcomeOf('replayed', replaying),
    await outcomeOf('real', plugins),
  )
}
