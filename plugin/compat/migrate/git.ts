// Git tells whether there is a way back, and draws the diff.
import { spawnSync, type SpawnSyncReturns } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { some, type MigrationPlan } from './plan.js'

const git = (cwd: string, ...args: string[]): SpawnSyncReturns<string> =>
  spawnSync('git', args, { cwd, encoding: 'utf8', maxBuffer: Infinity })

/** Why git could not undo a migration, if it could not. */
export function obstacle(root: string): string | undefined {
  const { status, stdout } = git(root, 'status', '--porcelain', '--', '.', ':!node_modules')
  if (status !== 0 || git(root, 'ls-files', 'package.json').stdout + stdout === '')
    return 'git does not track this project'
  const files = stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => line.slice(3))
  return files.length > 0 ? `git has uncommitted changes (${some(files)})` : undefined
}

export function diffOf({ root, changes }: MigrationPlan): string {
  const folder = mkdtempSync(join(tmpdir(), 'preheat-diff-'))
  const put = (path: string, content: string | Buffer): void => {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), content)
  }
  try {
    for (const side of ['a', 'b']) mkdirSync(join(folder, side))
    // A file that moves is compared under its new name. The plan says where it was.
    for (const { from, to, content } of changes.filter((change) => !change.isPrivate)) {
      if (from) put(join('a', to), readFileSync(join(root, from)))
      put(join('b', to), content)
    }
    const color = `--color=${process.stdout.isTTY && process.stdout.hasColors() ? 'always' : 'never'}`
    const { error, stdout } = git(
      folder,
      'diff',
      '--no-index',
      '--no-prefix',
      '--no-ext-diff',
      '--unified=2',
      color,
      'a',
      'b',
    )
    return error ? 'Install git to see the diff.\n' : stdout
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
