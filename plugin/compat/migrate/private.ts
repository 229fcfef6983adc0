// What the old tool kept private, and Vite would serve or copy.
import { existsSync, readdirSync, statSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { normalizePath } from 'vite'
import { isExposedAt } from '../project/exposure.js'
import type { Project } from '../project/project.js'
import { publicFolder } from '../run/vite-config.js'
import { some, type MigrationPlan } from './plan.js'

export interface Privacy {
  /** Paths in the public folder. */
  hidden: string[]
  /** The old build has the public folder, or its pages are deployed with that. */
  copiesPublic: boolean
  /** For `server.fs.allow`, unless the old dev server had the whole project. */
  allow: string[] | undefined
}

export async function readPrivacy(plan: MigrationPlan, serve: Project, build: Project): Promise<Privacy> {
  const folder = publicFolder(serve)
  const isCopied = build.copies.some(({ from, to }) => from === folder && to === '')
  const copiesPublic = isCopied || build.pages.every((page) => page.isStatic)
  const copies = isCopied ? build.copies : [...serve.copies, ...serve.served]
  const hidden: string[] = []
  for (const name of folder && existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : []) {
    const file = join(folder!, name)
    // A template moves out of the folder.
    if (!statSync(file, { throwIfNoEntry: false })?.isFile() || serve.pages.some((it) => it.template === file)) continue
    if (!(await isExposedAt(copies, name, file))) hidden.push(normalizePath(name))
  }
  const hasRule = copies.some(({ from, ignore, filter }) => from === folder && (ignore.length > 0 || filter))
  if (hidden.length > 0)
    plan.manualSteps.add(
      `Move ${some(hidden)} out of ${serve.relative(folder!)}, and drop keepPrivate from the config. Vite publishes every other file there, also a new one`,
    )
  else if (hasRule)
    plan.manualSteps.add(
      `Vite publishes every file in ${serve.relative(folder!)}, also one that CopyPlugin would leave out`,
    )
  return {
    hidden: hidden.toSorted(),
    copiesPublic: copiesPublic || !folder || !existsSync(folder),
    allow: allowed(serve),
  }
}

/** What a module imports is served wherever it is. */
function allowed(project: Project): string[] | undefined {
  if (project.served.some(({ from }) => from === project.root)) return undefined
  const entries = Object.values(project.entries).flat()
  const sources = entries
    .filter((entry) => isAbsolute(entry))
    .map((it) => project.relative(dirname(it)) || project.relative(it))
  const pages = project.pages.map(({ filename }) => filename)
  return [...new Set([...pages, ...sources.filter((it) => !it.includes('node_modules')), 'node_modules'])]
}

export const KEEP_PRIVATE = `/** Keeps these files of the public folder out of the dev server and the build. */
const keepPrivate = (names) => {
  const isPrivate = (path) => names.some((name) => resolve('/', name).toLowerCase() === resolve('/', path).toLowerCase())
  let copies
  return {
    name: 'keep-private',
    config({ build }) {
      copies = build?.copyPublicDir ?? true
      return { build: { copyPublicDir: false } }
    },
    configureServer({ config, middlewares }) {
      middlewares.use((request, response, next) => {
        const path = decodeURIComponent(request.url.split(/[?#]/)[0]).replace(config.base, '/')
        return isPrivate(path) ? response.writeHead(404).end() : next()
      })
    },
    writeBundle({ dir }, bundle) {
      const { publicDir } = this.environment.getTopLevelConfig()
      const filter = (file, to) => !isPrivate(relative(publicDir, file)) && !(relative(dir, to) in bundle)
      if (copies) cpSync(publicDir, dir, { recursive: true, dereference: true, filter })
    },
  }
}`
