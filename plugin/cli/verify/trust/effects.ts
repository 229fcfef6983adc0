// In a run's process: sees what a hook does beyond its result, as far as that goes through Node's own functions.
import { AsyncLocalStorage } from 'node:async_hooks'
import childProcess from 'node:child_process'
import fs from 'node:fs'
import http from 'node:http'
import https from 'node:https'
import { syncBuiltinESMExports } from 'node:module'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { normalizePath } from 'vite'
import { Patches } from '../../../vite/patches.js'

export interface Effects {
  /** Files that it read, and those that it only asked about. */
  reads: Set<string>
  lists: Set<string>
  writes: Set<string>
  /** Functions by which it left the process. */
  calls: Set<string>
}

const FILE_FUNCTIONS = {
  reads: ['readFile', 'open', 'createReadStream', 'exists', 'access', 'stat', 'lstat'],
  lists: ['readdir', 'opendir', 'glob'],
  writes: ['writeFile', 'appendFile', 'createWriteStream', 'copyFile', 'rename'],
}

const OUTSIDE: [owner: object, names: string[]][] = [
  [childProcess, ['spawn', 'exec', 'execFile', 'fork']],
  [http, ['request', 'get']],
  [https, ['request', 'get']],
  [globalThis, ['fetch']],
]

/** Holds the effects of the call under way. */
export const currentEffects = new AsyncLocalStorage<Effects>()

export const noEffects = (): Effects => ({ reads: new Set(), lists: new Set(), writes: new Set(), calls: new Set() })

/** Call it before the config loads, since a plugin may keep a function of Node's for itself. */
export function watchEffects(): void {
  for (const kind of ['reads', 'lists', 'writes'] as const)
    for (const owner of [fs, fs.promises])
      watch(owner, FILE_FUNCTIONS[kind], (effects, _, path) => {
        if (path instanceof URL || typeof path === 'string')
          effects[kind].add(normalizePath(path instanceof URL ? fileURLToPath(path) : resolve(path)))
      })
  for (const [owner, names] of OUTSIDE) watch(owner, names, (effects, name) => effects.calls.add(name))
  syncBuiltinESMExports()
}

function watch(owner: object, names: string[], note: (effects: Effects, name: string, first: unknown) => void): void {
  const functions = owner as Record<string, (...parameters: unknown[]) => unknown>
  for (const name of names.flatMap((it) => [it, `${it}Sync`]).filter((it) => it in owner)) {
    const original = functions[name]!
    new Patches().wrap(
      functions,
      name,
      () =>
        function (this: unknown, ...parameters) {
          const effects = currentEffects.getStore()
          if (effects) note(effects, name, parameters[0])
          return original.apply(this, parameters)
        },
    )
    // `promisify` looks for these.
    for (const symbol of Object.getOwnPropertySymbols(original))
      Object.defineProperty(functions[name], symbol, Object.getOwnPropertyDescriptor(original, symbol)!)
  }
}
