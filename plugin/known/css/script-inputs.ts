// What a config that is a script can depend on: the files and packages that it imports, and the variables that it names.
import { statSync } from 'node:fs'
import { createRequire, isBuiltin } from 'node:module'
import { basename, dirname, isAbsolute, resolve } from 'node:path'
import { normalizePath } from 'vite'
import { ancestors, textOf } from '../../memo/location.js'
import { hashOf, type Memo } from '../../memo/memo.js'
import { digestPackages, findPackage } from '../../memo/packages.js'
import { Unknown } from '../../memo/unknown.js'

/** The inputs that are not checked as files. Packages are relative to the root. */
export interface ScriptStamp {
  packages: string[]
  variables: string[]
  digest: string
}

export interface ScriptInputs {
  /** Absent ones too. */
  files: string[]
  stamp: ScriptStamp
}

/** It finds too much, such as an import in a comment, which only adds an input. */
const IMPORT = /\b(?:from|import|require(?:\.resolve)?)\s*\(?\s*(['"`])([\w@#./][^'"`\s]*)\1/g
const COMPUTED_IMPORT = /(?<![\w$.])(?:import|require)\((?!\s*(['"`])[^'"`$]*\1\s*\)|\))/
const VARIABLE = /\bprocess\.env(?:\.(\w+)|\[['"](\w+)['"]\])/g
const COMPUTED_VARIABLE = /\bprocess\.env\b(?!\.\w|\[['"]\w+['"]\])/
/** Libraries name these to see where they run, so they count only in a project's own code. */
const AMBIENT =
  /\bprocess\.(?!env\b|cwd\b)\w|[=(,]\s*process\s*(?:[;),]|$)|\bglobal(?:This)?[.[]|\bDate[.(]|\bnew Date\b|\bMath\.random\b|\bfetch\(|\bimport\.meta\.env\b/m

const PURE_BUILTINS = /^(?:node:)?(?:assert|module|path|url|util)(?:\/|$)/
/** They can read files, but not for a config that imports them. */
const PURE_PACKAGES = new Set(['postcss', 'tailwindcss'])
const ENDS = ['.js', '.cjs', '.mjs', '.json', '.ts', '.cts', '.mts', '.jsx', '.tsx']

const isFile = (path: string): boolean => {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}

export const packageNameOf = (specifier: string): string => /^(?:@[^/]+\/)?[^/]+/.exec(specifier)![0]

/** The files that a loader may take for `path`. */
export const candidatesOf = (path: string, ends = ENDS): string[] => [
  path,
  `${path}/package.json`,
  ...ends.flatMap((end) => [path + end, `${path}/index${end}`]),
  ...(/\.[cm]?js$/.test(path) ? [path.replace(/js$/, 'ts')] : []),
]

class Walk {
  readonly files = new Set<string>()
  readonly packages = new Set<string>()
  readonly variables = new Set<string>()
  readonly passed = new Set<string>()
  private readonly seen = new Set<string>()

  constructor(private readonly isKnown: (name: string) => boolean) {}

  path(path: string): void {
    const candidates = candidatesOf(normalizePath(path))
    const installed = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/.exec(candidates[0]!)?.[0]
    if (installed) this.packages.add(installed)
    else for (const file of candidates) this.files.add(file)
    if (installed && PURE_PACKAGES.has(JSON.parse(textOf(`${installed}/package.json`) ?? '{}').name)) return
    for (const file of candidates) if (!file.endsWith('.json') && isFile(file)) this.script(file, !installed)
  }

  private script(file: string, isOwn: boolean): void {
    if (this.seen.has(file)) return
    this.seen.add(file)
    const text = textOf(file) ?? ''
    const fault = COMPUTED_IMPORT.exec(text) ?? COMPUTED_VARIABLE.exec(text) ?? (isOwn && AMBIENT.exec(text))
    if (fault) throw new Unknown(`${basename(file)} has \`${fault[0].trim()}\`, whose result is not known`)
    for (const [, name, quoted] of text.matchAll(VARIABLE)) this.variables.add((name ?? quoted)!)
    for (const [, , specifier] of text.matchAll(IMPORT)) this.import(specifier!, file, isOwn)
  }

  private import(specifier: string, importer: string, isOwn: boolean): void {
    const folder = dirname(importer)
    if (specifier.startsWith('.') || isAbsolute(specifier)) return this.path(resolve(folder, specifier))
    if (PURE_BUILTINS.test(specifier)) return
    if (isBuiltin(specifier)) throw new Unknown(`${basename(importer)} imports ${specifier}`)
    const name = packageNameOf(specifier)
    if (isOwn) for (const above of ancestors(folder)) this.files.add(`${above}/node_modules/${name}/package.json`)
    const home = findPackage(name, folder)
    if (home && this.isKnown(name)) return void this.passed.add(home)
    // A package has a file for `import` and one for `require`, so all of it counts.
    if (home) this.packages.add(home)
    try {
      const file = createRequire(importer).resolve(specifier)
      if (!home && isOwn) throw new Error('A manifest or NODE_PATH leads to it')
      this.path(file)
    } catch (error) {
      if (error instanceof Unknown) throw error
      const isAbsent = !home && (error as { code?: string }).code === 'MODULE_NOT_FOUND'
      if (!isAbsent) throw new Unknown(`it is not known how ${basename(importer)} finds ${specifier}`)
    }
  }
}

async function digestOf(packages: string[], variables: string[], memo: Memo): Promise<string> {
  const whole = packages.map((folder) => memo.absolute(folder))
  const code = whole.length > 0 && (await digestPackages(memo, { whole, alone: [] }))
  return hashOf(JSON.stringify([code, variables.map((name) => process.env[name])]))
}

/**
 * Throws `Unknown` for code that can read files or the network, or whose imports cannot be listed.
 * A package that `isKnown` is left to the caller, who gets its folder in `passed`.
 */
export async function scriptInputsOf(
  scripts: string[],
  memo: Memo,
  isKnown: (name: string) => boolean = () => false,
): Promise<ScriptInputs & { passed: string[] }> {
  const walk = new Walk(isKnown)
  for (const script of scripts) walk.path(script)
  const packages = [...walk.packages].map((folder) => memo.relative(folder)).toSorted()
  const variables = [...walk.variables]
  return {
    passed: [...walk.passed],
    files: [...walk.files],
    stamp: { packages, variables, digest: await digestOf(packages, variables, memo) },
  }
}

export const stampHolds = async ({ packages, variables, digest }: ScriptStamp, memo: Memo): Promise<boolean> =>
  digest === (await digestOf(packages, variables, memo).catch(() => undefined))
