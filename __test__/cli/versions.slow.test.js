// The commands on the versions of Vite that compile with esbuild.
import { describe, test } from 'vitest'
import { expectNoFalseAlarm, expectOnePreBundle, expectStaleScriptsFound } from '../fixtures/verified-apps.js'
import { withInstall } from '../harness/packages.js'

describe.for([6, 7])('Vite %i', { timeout: withInstall() }, (major) => {
  const packages = `versions/vite${major}`
  test('verify passes what compilers print differently', () => expectNoFalseAlarm(packages))
  test('verify finds a difference in each thing whose form it overlooks', () => expectStaleScriptsFound(packages))
  test('each command works, and costs no new pre-bundle', () =>
    expectOnePreBundle(packages, [['report'], ['verify'], ['verify', '--page'], ['verify', '--build']]))
})
