// Loads the addon for this machine through napi-rs's loader, which the build writes. Paths count from `dist`.
import { createRequire } from 'node:module'

type Addon = typeof import('../../index.js')

const PACKAGE = 'vite-plugin-preheat'

/** The two sides share no stable interface, and a path that is set for all addons leads to another package's. */
const LOADER_ENV = {
  NAPI_RS_ENFORCE_VERSION_CHECK: '1',
  NAPI_RS_NATIVE_LIBRARY_PATH: '',
  NAPI_RS_FORCE_WASI: '',
  NAPI_RS_WASI_FLAVOR: '',
}

const require = createRequire(import.meta.url)
let loaded: Addon | Error | undefined

/** Throws, in one line with a remedy, when no addon loads on this machine. */
export function addon(): Addon {
  loaded ??= load()
  if (loaded instanceof Error) throw loaded
  return loaded
}

function load(): Addon | Error {
  const before = Object.keys(LOADER_ENV).map((name) => [name, process.env[name]] as const)
  Object.assign(process.env, LOADER_ENV)
  try {
    return require('./loader.cjs')
  } catch (error) {
    return new Error(explain(attemptsOf(error as Error)))
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name]
      else process.env[name] = value
    }
  }
}

/** Why each file that the loader tried has failed, the first one first. */
const attemptsOf = ({ cause, message }: Error, isOutermost = true): string[] => [
  ...(cause instanceof Error ? attemptsOf(cause, false) : []),
  ...(cause && isOutermost ? [] : message.split('\n', 1)),
]

function explain(attempts: string[]): string {
  const { version, optionalDependencies = {} } = require('../package.json')
  const machine = `${process.platform}-${process.arch}`
  const fault = attempts.find((message) => !/^(?:Cannot find module|Unsupported) |\bwas[im]/i.test(message))
  if (fault) {
    const other = /version mismatch.* but got (\S+)\./.exec(fault)?.[1]
    const platform = /preheat\.([\w-]+)\.node/.exec(attempts[0]!)?.[1] ?? machine
    return `${other ? `${PACKAGE}-${platform} is ${other}, but ${PACKAGE} is ${version}` : fault}; install ${PACKAGE} again`
  }
  return Object.keys(optionalDependencies).some((name) => name.startsWith(`${PACKAGE}-${machine}`))
    ? `the addon for ${machine} is not installed; install ${PACKAGE} again, with its optional dependencies`
    : `this package has no addon for ${machine}; build it from source on this machine`
}
