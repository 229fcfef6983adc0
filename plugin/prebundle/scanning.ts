// Vite does not say how its scan ended. But after one that succeeds, it makes a folder for the bundler in the same turn.
import { readdirSync } from 'node:fs'
import { basename } from 'node:path'
import type { Environment } from '../vite/internals.js'
import { folderOf } from './bundler.js'

function draftsOf(environment: Environment): string[] {
  const prefix = `${basename(folderOf(environment))}_temp_`
  try {
    return readdirSync(environment.config.cacheDir).filter((name) => name.startsWith(prefix))
  } catch {
    return []
  }
}

/** Call it while the scan runs. `listener` hears of its end before the bundler starts. */
export function onScanEnd(environment: Environment, listener: (hasSucceeded: boolean) => void): void {
  const scanning = environment.depsOptimizer!.scanProcessing
  const earlier = scanning ? draftsOf(environment) : []
  void scanning?.then(() => listener(draftsOf(environment).some((name) => !earlier.includes(name))))
}
