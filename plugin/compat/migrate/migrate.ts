// `preheat migrate`: plans the move to Vite, shows it, and makes it when told to.
import { existsSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { normalizePath } from 'vite'
import { isInstalled } from '../../vite/urls.js'
import { installCommand } from '../package-manager.js'
import { readText, requireFrom } from '../packages.js'
import type { Launch } from '../project/project.js'
import { readProject } from '../project/read.js'
import { callsOf, viteConfigOf } from '../project/tool.js'
import { addConfig } from './config.js'
import { SourceEdits } from './edits.js'
import { EnvNames } from './env-names.js'
import { diffOf, obstacle } from './git.js'
import { addManifest } from './manifest.js'
import { addPages } from './pages.js'
import { MigrationPlan, some, type Change } from './plan.js'
import { readPrivacy } from './private.js'
import { Sources } from './sources.js'
import { addTypes } from './types.js'
import { envDefinitions, type Reading } from './variables.js'

type Given = Omit<Launch, 'command'>

export async function migrate(given: Given, write: boolean, force: boolean): Promise<number> {
  const { root, tool } = given
  const existing = viteConfigOf(root)
  if (existing) throw new Error(`${existing} exists already, while the scripts still run ${tool}. Move it away first`)
  const reason = write && !force && obstacle(root)
  if (reason) throw new Error(`${reason}, so there would be no way back. Commit first, or add --force`)

  const { plan, kept } = await makePlan(given)
  const width = Math.min(60, Math.max(...plan.changes.map((change) => label(change).length)))
  console.log(`The move of this ${tool} project to Vite:\n`)
  for (const change of plan.changes) console.log(`  ${label(change).padEnd(width)}  ${change.summary}`)
  console.log(`\n${diffOf(plan)}`)
  if (kept.size > 0)
    console.log(
      list(
        'These stay, and work through `compat`:',
        [...kept].map(([idiom, files]) => `${idiom} in ${some(files, 3)}`),
      ),
    )
  console.log(list('Left to do by hand:', [`Run ${await installCommand(root)}`, ...plan.manualSteps]))
  if (write) plan.write()
  console.log(
    write ? `${plan.changes.length} files are written.` : 'Nothing was changed. Add --write to make these changes.',
  )
  return 0
}

function label({ from, to }: Change): string {
  if (!from || from === to) return `${from ? 'edit' : 'add '}  ${to}`
  return `move  ${from} → ${to === `${from}x` ? '.jsx' : to}`
}

const list = (title: string, items: string[]): string => `${[title, ...items].join('\n  - ')}\n`

async function makePlan(given: Given): Promise<{ plan: MigrationPlan; kept: SourceEdits['kept'] }> {
  const [serve, build] = [await read(given, 'serve'), await read(given, 'build')]
  const { project } = serve
  const both = [project, build.project]
  project.configFiles = [...new Set(both.flatMap(({ configFiles }) => configFiles.map(normalizePath)))]
  const entries = both.flatMap((it) => Object.values(it.entries).flat())
  const folder = normalizePath(dirname(entries.find((entry) => isAbsolute(entry)) ?? join(given.root, 'src/index.js')))
  const plan = new MigrationPlan(given.root)
  const sources = await Sources.of(project, entries)
  const names = new EnvNames(project, sources)
  const edits = new SourceEdits(
    project,
    sources,
    names,
    new Set(both.flatMap((it) => [...envDefinitions(it).keys()])),
    folder,
  )

  edits.addTo(plan)
  await addPages(plan, project, build.project, names, edits)
  names.addTo(plan)
  addTypes(plan, project, folder)
  addConfig(plan, serve, build, sources, names, await readPrivacy(plan, project, build.project))
  await addManifest(plan, project, sources, names)
  for (const notice of both.flatMap(({ notices }) => [...notices])) plan.manualSteps.add(`No equivalent for ${notice}`)
  const unread = project.configFiles.filter(existsSync).map((file) => project.relative(file))
  if (unread.length > 0)
    plan.manualSteps.add(
      `Delete ${some(unread)} once all works: Vite does not read ${unread.length > 1 ? 'them' : 'it'}`,
    )
  return { plan, kept: edits.kept }
}

/** A config may give something else for each command, so each gets a fresh environment and fresh modules. */
async function read(given: Given, command: Launch['command']): Promise<Reading> {
  const before = { ...process.env }
  const { cache } = requireFrom(given.root)
  const known = new Set(Object.keys(cache))
  const project = await readProject({ ...given, command })
  const files = Object.keys(cache).filter((file) => !known.has(file) && !isInstalled(normalizePath(file)))
  // A hook's file stays in use, and reads the environment for itself.
  const configs = [...new Set([...project.configFiles, ...files])].filter(
    (file) => /js$|ts$/.test(file) && !project.hooks.some((hook) => hook.file === file),
  )
  const script = callsOf(given.manifest, given.tool).find((call) => call.command === command)
  const reading = {
    project,
    env: { ...process.env },
    given: new Set(Object.keys({ ...before, ...script?.env })),
    text: configs.map(readText).join('\n'),
  }
  for (const file of files) delete cache[file]
  for (const name of Object.keys(process.env)) delete process.env[name]
  Object.assign(process.env, before)
  return reading
}
