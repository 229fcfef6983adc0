// Finds the addon for this machine: the one that was built beside the package, or its platform's package.
// Paths count from `dist`, where this code runs.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'

type Addon = typeof import('../../index.js')

const PACKAGE = 'vite-plugin-preheat'
const ABIS: Record<string, string[]> = { linux: ['-gnu', '-musl'], win32: ['-msvc'] }

const require = createRequire(import.meta.url)
let loaded: Addon | Error | undefined

/** Throws, in one line with a remedy, when no addon loads on this machine. */
export function addon(): Addon {
  loaded ??= load()
  if (loaded instanceof Error) throw loaded
  return loaded
}

function load(): Addon | Error {
  const machine = `${process.platform}-${process.arch}`
  const found = (ABIS[process.platform] ?? ['']).flatMap((abi) => candidatesFor(machine + abi))
  // Asking for the C library takes some milliseconds, and most installs have one addon only.
  const isMusl = process.platform === 'linux' && found.length > 1 && !hasGlibc()
  let fault: string | undefined
  for (const { open } of isMusl ? found.toSorted((a, b) => Number(b.isMusl) - Number(a.isMusl)) : found) {
    try {
      return open()
    } catch (error) {
      fault ??= (error as Error).message.split('\n')[0]
    }
  }
  if (fault) return new Error(`${fault}; install ${PACKAGE} again`)
  const { optionalDependencies = {} } = require('../package.json')
  return new Error(
    Object.keys(optionalDependencies).some((name) => name.startsWith(`${PACKAGE}-${machine}`))
      ? `the addon for ${machine} is not installed; install ${PACKAGE} again, with its optional dependencies`
      : `this package has no addon for ${machine}; build it from source on this machine`,
  )
}

function candidatesFor(platform: string): { isMusl: boolean; open: () => Addon }[] {
  const isMusl = platform.endsWith('-musl')
  const beside = fileURLToPath(new URL(`../preheat.${platform}.node`, import.meta.url))
  if (existsSync(beside)) return [{ isMusl, open: () => require(beside) }]
  const name = `${PACKAGE}-${platform}`
  let theirs: string
  try {
    theirs = require(`${name}/package.json`).version
  } catch {
    return []
  }
  const open = (): Addon => {
    const ours: string = require('../package.json').version
    // The two sides share no stable interface.
    if (theirs !== ours) throw new Error(`${name} is ${theirs}, but ${PACKAGE} is ${ours}`)
    return require(name)
  }
  return [{ isMusl, open }]
}

function hasGlibc(): boolean {
  // Otherwise the report looks up the name of each open socket's host.
  const report = process.report as typeof process.report & { excludeNetwork: boolean }
  const { excludeNetwork } = report
  report.excludeNetwork = true
  const { header } = report.getReport() as { header: { glibcVersionRuntime?: string } }
  report.excludeNetwork = excludeNetwork
  return header.glibcVersionRuntime !== undefined
}
