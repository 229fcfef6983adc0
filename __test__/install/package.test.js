// What can be told of the package without installing it.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseTriple } from '@napi-rs/cli'
import { expect, test } from 'vitest'
import { checkout, installed } from '../harness/packages.js'
import { home, packCheckout, run } from './consumer.js'

const tool = (name) => join(installed('install'), 'node_modules/.bin', name)
const platforms = readdirSync(join(checkout, 'npm'))

test('passes publint and are-the-types-wrong', async () => {
  const tarball = await packCheckout()
  expect(await run(home, tool('publint'), ['run', tarball, '--strict'])).toContain('All good')
  expect(await run(home, tool('attw'), [tarball, '--no-definitely-typed'])).toContain('No problems found')
})

test('npm/, the targets in package.json and the release workflow list the same platforms', () => {
  const { targets } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8')).napi
  const workflow = readFileSync(join(checkout, '.github/workflows/release.yml'), 'utf8')
  expect(workflow.match(/(?<=\{ target: )[\w-]+/g)).toEqual(targets)
  expect(targets.map((target) => parseTriple(target).platformArchABI).toSorted()).toEqual(platforms)
})
