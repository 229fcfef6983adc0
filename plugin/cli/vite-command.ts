// `preheat dev` and `preheat build` in a project that is on Vite. Vite's own command runs, so all of its flags hold.
import { existsSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { declared, packageFolder, readManifest } from '../compat/packages.js'
import { toolOf, viteConfigOf } from '../compat/project/tool.js'
import { UsageError } from '../command/usage.js'
import { textOf } from '../memo/location.js'
import { isOlder } from '../versions.js'
import { versionObstacle } from '../vite/running.js'

/** Vite takes the word after any other flag as its value. */
const SWITCH =
  /^(?:-w|--(?:no-.*|clearScreen|cors|strictPort|force|experimentalBundle|bypass-lock|emptyOutDir|watch|app))$/
/** These are Preheat's, and Vite would refuse them. */
const OWN_FLAGS = ['--root', '--config-name', '--env']
const CONFIG_FLAGS = ['-c', '--config']

const OWN_NAME = 'vite-plugin-preheat'
const IMPORTS_VITE = /['"](?:@vitejs\/|vite(?:st)?['"/-])/

interface Argument {
  /** Nothing for the root. */
  flag: string | undefined
  value: string | undefined
  words: string[]
}

export interface ViteProject {
  /** The working directory. */
  folder: string
  config: string | undefined
  given: Argument[]
}

function argumentsOf(args: string[]): Argument[] {
  const rest = [...args]
  const found: Argument[] = []
  for (let word; (word = rest.shift()) !== undefined;) {
    const [, flag, inline] = /^(-[^=]+)(?:=(.*))?$/s.exec(word) ?? []
    if (word === '--') found.push({ flag: word, value: undefined, words: [word, ...rest.splice(0)] })
    else if (!flag || inline !== undefined) found.push({ flag, value: inline ?? word, words: [word] })
    else {
      const next = SWITCH.test(flag) || rest[0]?.startsWith('-') ? [] : rest.splice(0, 1)
      found.push({ flag, value: next[0], words: [word, ...next] })
    }
  }
  return found
}

const valueOf = (given: Argument[], ...flags: (string | undefined)[]): string | undefined =>
  given.findLast(({ flag }) => flags.includes(flag))?.value

const wordsOf = (given: Argument[], without: string[]): string[] =>
  given.flatMap(({ flag = '', words }) => (without.includes(flag) ? [] : words))

/** Nothing for a project of another tool's, and for a call for help. */
export function viteProjectOf(args: string[]): ViteProject | undefined {
  if (args.includes('--help') || args.includes('-h')) return undefined
  const given = argumentsOf(args)
  const folder = resolve(valueOf(given, '--root') ?? '.')
  if (!existsSync(folder)) return undefined
  const root = resolve(folder, valueOf(given, undefined) ?? '.')
  const manifest = existsSync(join(root, 'package.json')) ? readManifest(root) : {}
  const [named, usual] = [valueOf(given, ...CONFIG_FLAGS), viteConfigOf(root)]
  const config = named ? resolve(folder, named) : usual && join(root, usual)
  const hasPage = 'vite' in declared(manifest) && existsSync(join(root, 'index.html'))
  const isOnVite = !toolOf(root, manifest) && (usual !== undefined || hasPage)
  if (!named) return isOnVite ? { folder, config, given } : undefined
  const [name, text] = [basename(named), textOf(config!) ?? '']
  const isVites = /vite/.test(name) || IMPORTS_VITE.test(text) || (isOnVite && !/webpack/.test(name + text))
  return isVites ? { folder, config, given } : undefined
}

/** Vite's command goes on by itself, and ends the process. */
export async function runViteCommand(command: 'dev' | 'build', { folder, config, given }: ViteProject): Promise<void> {
  if (config && !existsSync(config)) throw new UsageError(`${config} does not exist`)
  const root = resolve(folder, valueOf(given, undefined) ?? '.')
  const home = packageFolder(root, 'vite') ?? packageFolder(import.meta.dirname, 'vite')
  if (!home) {
    const { addCommand } = await import('../compat/package-manager.js')
    throw new Error(`vite is missing. Run:\n\n  ${await addCommand(folder, ['vite'])}\n`)
  }
  process.chdir(folder)
  let words = wordsOf(given, OWN_FLAGS)
  if (!config || !textOf(config)?.includes(OWN_NAME)) {
    const { name, version } = readManifest(home)
    if (name === 'vite' && isOlder(version, '6')) console.log(`[preheat] stepping aside: ${versionObstacle(version!)}`)
    else {
      const { configWithPreheat } = await import('./with-preheat.js')
      const loader = valueOf(given, '--configLoader')
      const file = configWithPreheat({ home, root, config, loader })
      words = ['--config', file, ...wordsOf(given, [...OWN_FLAGS, ...CONFIG_FLAGS, '--configLoader'])]
    }
  }
  const bin = join(home, 'bin/vite.js')
  process.argv.splice(1, Infinity, bin, command, ...words)
  await import(pathToFileURL(bin).href)
}
