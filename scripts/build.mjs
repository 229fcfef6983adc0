// Builds what is missing or out of date: the dependencies, the addon and the shim.
// With --dist, the addon is the one of a release: optimized across crates, which takes minutes.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'

process.chdir(join(import.meta.dirname, '..'))

/** @type {(command: string) => void} */
const run = (command) => {
  // `npm pack --json` runs this too, and its output is its own.
  const { status } = spawnSync(command, { stdio: ['inherit', 2, 2], shell: true })
  if (status !== 0) process.exit(status ?? 1)
}

/** @type {(path: string) => number} */
const changed = (path) => {
  const stats = statSync(path)
  const inside = stats.isDirectory() ? readdirSync(path).map((name) => changed(join(path, name))) : []
  return Math.max(stats.mtimeMs, ...inside)
}

/** @type {(output: string | undefined, inputs: string[]) => boolean} */
const isStale = (output, inputs) =>
  !output || !existsSync(output) || inputs.some((input) => changed(input) > changed(output))

// An install in the checkout runs `postprepare`, and so does one from git. Of a `prepare` script, npm would warn
// everyone who installs the tarball.
const isInstalled =
  /^(?:postprepare|prepack)$/.test(process.env.npm_lifecycle_event ?? '') && existsSync('node_modules')
if (!isInstalled && isStale('node_modules/.package-lock.json', ['package-lock.json']))
  run('npm install --ignore-scripts')

const addon = readdirSync('.').find((name) => name.startsWith(`preheat.${process.platform}-${process.arch}`))
const profile = process.argv.includes('--dist') ? 'dist' : 'release'
if (profile === 'dist' || isStale(addon, ['src', 'build.rs', 'Cargo.toml', 'Cargo.lock'])) {
  if (spawnSync('cargo', ['--version']).status !== 0) {
    console.error('Building vite-plugin-preheat from source needs Rust 1.95 or later, and cargo does not run here.')
    process.exit(1)
  }
  run(`npx napi build --profile ${profile} --platform --no-js --features binding`)
}

if (isStale('dist/index.js', ['plugin', 'rolldown.config.ts', 'package.json', 'package-lock.json'])) {
  rmSync('dist', { recursive: true, force: true })
  run('npx tsc -p plugin/tsconfig.types.json')
  run('npx rolldown --config')
}
