// An admin app on the TypeScript sources of react-admin, laid out as a monorepo: the sources sit
// outside node_modules, so Vite serves each of them instead of pre-bundling them.
import { execSync } from 'node:child_process'
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const template = fileURLToPath(new URL('react-admin', import.meta.url))
const SOURCE_PACKAGES = ['ra-core', 'ra-ui-materialui']

export function installOnce(root: string): void {
  const lockfile = readFileSync(join(root, 'package-lock.json'), 'utf8')
  const stamp = join(root, 'node_modules/.installed-lockfile')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lockfile) return
  execSync('npm ci --ignore-scripts --no-audit --no-fund', { cwd: root, stdio: 'inherit' })
  writeFileSync(stamp, lockfile)
}

export function writeReactAdminApp(root: string): void {
  cpSync(template, root, { recursive: true, filter: (path) => basename(path) !== 'node_modules' })
  installOnce(root)
  for (const name of SOURCE_PACKAGES) {
    cpSync(join(root, 'node_modules', name, 'src'), join(root, 'packages', name, 'src'), { recursive: true })
  }
}
