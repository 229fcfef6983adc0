// Installs the checkout's packages and those of its tests, so that no test spends its own time on a lockfile.
import { execFileSync } from 'node:child_process'
import { dirname, join } from 'node:path'
import { installLockfile } from './install.mjs'

process.chdir(join(import.meta.dirname, '..'))

// `postprepare` would compile the addon within the install's time limit. `npm test` builds it.
installLockfile('.', '--ignore-scripts')

const lockfiles = execFileSync('git', ['ls-files', '__test__/*/package-lock.json'], { encoding: 'utf8' })
for (const folder of lockfiles.trim().split('\n').map(dirname)) {
  console.log(`Installing ${folder}`)
  installLockfile(folder)
}
