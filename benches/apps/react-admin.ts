// An admin app on the TypeScript sources of react-admin, laid out as a monorepo: the sources sit
// outside node_modules, so Vite serves each of them instead of pre-bundling them.
import { cpSync } from 'node:fs'
import { basename, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { installOnce } from '../harness/packages.ts'

const template = fileURLToPath(new URL('react-admin', import.meta.url))
const SOURCE_PACKAGES = ['ra-core', 'ra-ui-materialui']

export function writeReactAdminApp(root: string): void {
  cpSync(template, root, { recursive: true, filter: (path) => basename(path) !== 'node_modules' })
  installOnce(root)
  for (const name of SOURCE_PACKAGES) {
    cpSync(join(root, 'node_modules', name, 'src'), join(root, 'packages', name, 'src'), { recursive: true })
  }
}
