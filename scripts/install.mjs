// Installs that end: npm can wait for ever on a download that stops halfway.
import { spawnSync } from 'node:child_process'
import { rmSync } from 'node:fs'
import { join } from 'node:path'

export const TRIES = 3
export const TRY_MS = 120_000

/**
 * Runs a package manager in a folder whose `node_modules` holds nothing to keep, and again if it fails or stalls.
 * @type {(cwd: string, program: string, args: string[], options?: { env?: NodeJS.ProcessEnv, timeout?: number }) => void}
 */
export const install = (cwd, program, args, { env, timeout = TRY_MS } = {}) => {
  // On Windows these programs are batch files. Elsewhere a shell would take the signal in their place.
  const shell = process.platform === 'win32'
  for (let tries = 1; ; tries++) {
    const result = spawnSync(program, args, { cwd, env, shell, timeout, killSignal: 'SIGKILL', encoding: 'utf8' })
    if (result.status === 0) return
    // A package that is half unpacked would pass for installed.
    rmSync(join(cwd, 'node_modules'), { recursive: true, force: true, maxRetries: 5 })
    const outcome = result.error?.code === 'ETIMEDOUT' ? `did not end in ${timeout / 1000} s` : 'failed'
    const output = result.output?.join('') ?? result.error?.message
    const message = `\`${program} ${args.join(' ')}\` in ${cwd} ${outcome} (try ${tries} of ${TRIES})\n${output}`
    if (tries === TRIES) throw new Error(message)
    console.warn(message)
  }
}

/** @type {(folder: string, ...flags: string[]) => void} */
export const installLockfile = (folder, ...flags) => install(folder, 'npm', ['ci', '--no-audit', '--no-fund', ...flags])
