// An install from a git URL, which builds the package from source.
import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { checkout, withInstall } from '../harness/packages.js'
import { EXAMPLE_PACKAGES, exampleProject, expectBothLoaders, home, installIn, run, visitExample } from './consumer.js'

const BUILD_MS = 600_000
const timeout = withInstall(BUILD_MS)

test('from a git URL it builds itself, and serves the example from packs', { timeout }, async () => {
  // The working tree, so that what is not yet committed is tested too.
  const repository = join(home, 'repository')
  const files = await run(checkout, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])
  for (const file of files.split('\0').filter((name) => name && existsSync(join(checkout, name))))
    cpSync(join(checkout, file), join(repository, file))
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false']
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '--message', 'Snapshot']])
    await run(repository, 'git', args)

  const root = exampleProject('git')
  // With the checkout's target folder, only this crate is compiled.
  const env = { PATH: process.env.PATH, CARGO_TARGET_DIR: process.env.CARGO_TARGET_DIR ?? join(checkout, 'target') }
  const packages = [`git+${pathToFileURL(repository)}`, ...EXAMPLE_PACKAGES]
  installIn(root, 'npm', ['install', '--prefer-offline', ...packages], { env, timeout: BUILD_MS })
  expect((await visitExample(root)).isPacked).toBe(true)
  await expectBothLoaders(root)
})
