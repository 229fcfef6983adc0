// The scripts and dependencies in package.json.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { isInstalled } from '../../vite/urls.js'
import { isOlder } from '../../versions.js'
import { declared, lowestOf, packageFolder, packageName, readManifest, versionOf, type Manifest } from '../packages.js'
import type { Project } from '../project/project.js'
import { callsOf, isEjected, PROGRAMS, type ToolCall } from '../project/tool.js'
import { ownNeed, pluginNeed, pluginsFor, projectNeeds, VITE } from '../requirements.js'
import { packageManager } from '../package-manager.js'
import type { EnvNames } from './env-names.js'
import { some, type MigrationPlan } from './plan.js'
import type { Source, Sources } from './sources.js'

type Table = Record<string, string>

const OF_TOOL =
  /^(?:react-scripts|@craco\/craco|react-app-rewired|customize-cra|node-sass|webpack(?:-(?:cli|dev-server|merge|chain|bundle-analyzer))?|@svgr\/webpack|mini-css-extract-plugin|dotenv-webpack)$|^@vue\/cli-|^vue-cli-plugin-|^(?!jest-).*-loader$|-webpack-plugin$/

/** The new config has what came of these. */
const SETTINGS =
  /^(?:PORT|HOST|HTTPS|BUILD_PATH|GENERATE_SOURCEMAP|PUBLIC_URL|NODE_ENV|NODE_PATH|SASS_PATH)=|^NODE_OPTIONS=["']?--openssl-legacy-provider["']?\s/

const TEST_FILE = /\.(?:test|spec)\.[jt]sx?$|\/__tests__\//

export async function addManifest(
  plan: MigrationPlan,
  project: Project,
  sources: Sources,
  names: EnvNames,
): Promise<void> {
  const { root, manifest } = project
  const hasTests = sources.files.some((file) => TEST_FILE.test(file))
  const scripts = scriptsOf(plan, project, names, hasTests)
  const holding = callsOf({ scripts }, project.tool).map(({ script }) => script)
  if (holding.length > 0)
    plan.manualSteps.add(
      `${project.tool} stays installed for the scripts ${some(holding)}. Move them to Vitest or the linter itself, then take it out`,
    )
  if (
    hasTests &&
    names.moved.size + Number(plan.changes.some(({ summary }) => /env|glob/.test(summary))) > 0 &&
    !declared(manifest).vitest
  )
    plan.manualSteps.add('Jest cannot load a file that has import.meta. Vitest can, and reads the new config')

  const loaded = sources.own.filter(({ file }) => sources.loaded.has(file))
  const imported = packagesOf([
    ...loaded,
    ...withImports(
      sources,
      project.hooks.flatMap(({ file }) => file ?? []),
    ),
  ])
  const dropped = holding.length > 0 ? [] : droppable(project, new Set([...imported.keys(), ...plan.packages.keys()]))
  const without = (table: Table = {}): Table =>
    Object.fromEntries(Object.entries(table).filter(([name]) => !dropped.includes(name)))
  const [dependencies, devDependencies] = [without(manifest.dependencies), without(manifest.devDependencies)]
  const declare = (name: string, range: string): void =>
    void ((name in dependencies ? dependencies : devDependencies)[name] = range)
  const usual = [VITE, ownNeed(), ...pluginsFor(project).map(pluginNeed)].map(
    ({ name, range }) => [name, range] as const,
  )
  for (const [name, range] of [...usual, ...plan.packages, ...imported])
    if (!declared(manifest)[name]) declare(name, range)
  for (const { name, range } of projectNeeds(project))
    if (name.startsWith('vue') || !declared(manifest)[name]) declare(name, range)
  if (dropped.includes('react-scripts') && JSON.stringify(manifest.eslintConfig ?? '').includes('react-app'))
    plan.manualSteps.add(
      'eslintConfig extends react-app, which came with react-scripts. Install eslint-config-react-app, or take it out',
    )

  const overrides =
    (await packageManager(root)) === 'npm' ? overridesOf(project, { ...devDependencies, ...dependencies }) : {}
  const members = {
    scripts,
    ...(manifest.dependencies && { dependencies }),
    devDependencies: inOrderOf(manifest.devDependencies, devDependencies),
    ...(Object.keys(overrides).length > 0 && { overrides: { ...overrides, ...manifest.overrides } }),
  }
  const content = Object.entries(members).reduce(withMember, readFileSync(join(root, 'package.json'), 'utf8'))
  plan.add({ from: 'package.json', to: 'package.json', content, summary: 'scripts and dependencies' })
}

function scriptsOf(plan: MigrationPlan, { manifest, tool }: Project, names: EnvNames, hasTests: boolean): Table {
  const scripts = Object.fromEntries(
    Object.entries(manifest.scripts ?? {}).map(([name, it]) => [name, names.renameIn(it)]),
  )
  const calls = callsOf(manifest, tool)
  const whole = new RegExp(
    `(?:cross-env\\s+)?((?:\\w+=(?:"[^"]*"|'[^']*'|[^\\s&;])*\\s+)*)(?:node\\s+(?:--\\S+\\s+)*|npx\\s+)?[^\\s"']*?(?:${PROGRAMS[tool].source})[^&|;"]*?(?=\\s*(?:[&|;"]|$))`,
    'g',
  )
  for (const call of calls) {
    const { script, command, flags } = call
    const verb = /^(?:cross-env \S+ )?\S+ (eject|test)\b/.exec(scripts[script]!)?.[1]
    if (verb === 'eject' || (verb === 'test' && !hasTests)) delete scripts[script]
    if (!command) continue
    const read = calls.find((it) => it.command === command)!
    const settingsOf = ({ env, flags }: ToolCall): string =>
      JSON.stringify([Object.entries(env).filter(([name]) => SETTINGS.test(`${name}=`)), { ...flags, mode: undefined }])
    if (settingsOf(call) !== settingsOf(read))
      plan.manualSteps.add(
        `The script ${script} had other options than ${read.script}, and the new config has only those: ${manifest.scripts![script]}`,
      )
    const mode = flags.mode?.at(-1)
    const vite = `vite${command === 'build' ? ' build' : ''}${mode && mode !== (command === 'build' ? 'production' : 'development') ? ` --mode ${mode}` : ''}`
    scripts[script] = scripts[script]!.replace(whole, (found: string, assignments: string) => {
      const kept = (assignments.match(/\w+=(?:"[^"]*"|'[^']*'|\S)*\s+/g) ?? [])
        .filter((it) => !SETTINGS.test(it))
        .join('')
      return (kept && found.startsWith('cross-env') ? 'cross-env ' : '') + kept + vite
    })
  }
  if (isEjected(plan.root, manifest)) {
    const toVite = (_: string, verb: string): string => (verb === 'start' ? 'vite' : 'vite build')
    for (const [name, script] of Object.entries(scripts))
      scripts[name] = script.replace(/node scripts\/(start|build)\.js/, toVite)
    return scripts
  }
  if (!calls.some(({ command }) => command === 'serve')) scripts.dev ??= 'vite'
  if (!calls.some(({ command }) => command === 'build')) scripts.build ??= 'vite build'
  return scripts
}

/** `files`, and all of the project's own that they import. */
function withImports({ own }: Sources, files: string[]): Source[] {
  const found = new Set(own.filter(({ file }) => files.includes(file)))
  for (const { targets } of found)
    for (const source of own) if ([...targets.values()].includes(source.file)) found.add(source)
  return [...found]
}

/** The packages that `sources` import by name, each with a range for the version that they get. */
function packagesOf(sources: Source[]): Map<string, string> {
  const imports = sources.flatMap(({ targets }) => [...targets]).filter(([, target]) => isInstalled(target))
  const folders = new Map(
    imports.flatMap(([specifier, target]) => {
      const folder = `/node_modules/${packageName(specifier)}/`
      return target.includes(folder)
        ? [[packageName(specifier), target.slice(0, target.lastIndexOf(folder)) + folder] as const]
        : []
    }),
  )
  return new Map([...folders].map(([name, folder]) => [name, `^${readManifest(folder).version}`]))
}

/** The tool's packages, but for those that are imported or that another package needs beside it. */
function droppable({ root, manifest }: Project, imported: Set<string>): string[] {
  const all = Object.keys(declared(manifest))
  const isOfTool = (name: string): boolean => OF_TOOL.test(name) && !imported.has(name)
  const folders = all.filter((name) => !isOfTool(name)).flatMap((name) => packageFolder(root, name) ?? [])
  const peers = new Set(folders.flatMap((folder) => Object.keys(readManifest(folder).peerDependencies ?? {})))
  return all.filter((name) => isOfTool(name) && !peers.has(name))
}

/** npm would refuse the versions that Vite's optional peers, and the plugin for Vue 2, do not ask for. */
function overridesOf({ root }: Project, packages: Table): Manifest['overrides'] & object {
  const { peerDependencies = {} } = readManifest(packageFolder(import.meta.dirname, 'vite')!)
  const older = Object.entries(peerDependencies).filter(
    ([name, range]) => name in packages && isOlder(versionOf(root, name), lowestOf(range) ?? '0'),
  )
  return {
    ...(older.length > 0 && { vite: Object.fromEntries(older.map(([name]) => [name, `$${name}`])) }),
    ...('@vitejs/plugin-vue2' in packages && { '@vitejs/plugin-vue2': { vite: '$vite' } }),
  }
}

const sorted = (names: string[]): string[] => names.toSorted((a, b) => a.localeCompare(b, 'en'))

/** A list that was sorted stays so. */
function inOrderOf(old: Table = {}, table: Table): Table {
  const wasSorted = sorted(Object.keys(old)).join() === Object.keys(old).join()
  return wasSorted ? Object.fromEntries(sorted(Object.keys(table)).map((name) => [name, table[name]!])) : table
}

/** Sets one member, whose value is an object, and keeps the text of all the others. */
function withMember(json: string, [name, value]: [string, object]): string {
  const newline = json.includes('\r\n') ? '\r\n' : '\n'
  const indent = /\n([ \t]+)"/.exec(json)?.[1] ?? '  '
  const text = JSON.stringify(value, null, indent).replaceAll('\n', newline + indent)
  let [depth, key, start] = [0, '', 0]
  for (const { 0: token, index } of json.matchAll(/"(?:[^"\\]|\\.)*"|[{}[\]]/g)) {
    if (token.startsWith('"')) key = depth === 1 ? JSON.parse(token) : key
    else if ('{['.includes(token)) start = depth++ === 1 ? index : start
    else if (--depth === 1 && key === name) {
      const isSame = JSON.stringify(JSON.parse(json.slice(start, index + 1))) === JSON.stringify(value)
      return isSame ? json : json.slice(0, start) + text + json.slice(index + 1)
    }
  }
  return json.replace(
    /(\S)(\s*\}\s*)$/,
    (_, last: string, end: string) => `${last}${last === '{' ? '' : ','}${newline}${indent}"${name}": ${text}${end}`,
  )
}
