// The conventions that every command follows.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BLOCKING, COMMAND, COMMAND_ENV } from '../harness/command.js'
import { checkout } from '../harness/packages.js'

const run = (args, env) =>
  spawnSync(process.execPath, [COMMAND, ...args], { env: { ...COMMAND_ENV, ...env }, ...BLOCKING })

const { version } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'))
const COMMANDS = run(['--help'])
  .stdout.split('Options:')[0]
  .match(/(?<=^ {2})\w+/gm)

test('the manual names each command that the help lists', () => {
  expect(COMMANDS).toEqual(expect.arrayContaining(['report', 'cache', 'env']))
  for (const name of COMMANDS) expect(readFileSync(join(checkout, 'docs/cli.md'), 'utf8')).toContain(`preheat ${name}`)
})

test.for([[], ...COMMANDS.map((name) => [name])].map((command) => [command.join(''), command]))(
  'preheat %s has help with examples, and says what a misspelled option meant',
  ([, command]) => {
    const help = /^Usage: preheat [^]*\nExamples:\n {2}preheat [^]*\nExit code: /
    expect(run([...command, '--help'])).toMatchObject({ status: 0, stdout: expect.stringMatching(help), stderr: '' })
    const hint = `preheat: there is no option --mdoe. Did you mean --mode? See ${['preheat', ...command].join(' ')} --help\n`
    expect(run([...command, '--mdoe=a'])).toMatchObject({ status: 2, stdout: '', stderr: hint })
  },
)

test('prints its version, and help by any of its names', () => {
  for (const args of [['--version'], ['-v'], ['env', '--version']])
    expect(run(args)).toMatchObject({ status: 0, stdout: `${version}\n` })
  expect(run(['help', 'warm']).stdout).toBe(run(['--root', '.', 'warm', '-h']).stdout)
})

test.for([
  [[], /^Usage: preheat <command>/],
  [['env'], /^Usage: preheat env/],
  [['reprot'], /no command "reprot"\. Did you mean report\?/],
  [['ver'], /Did you mean verify\?/],
  [['xyzzy'], /no command "xyzzy"\. See preheat --help/],
  [['cache', 'claer'], /Did you mean clear\?/],
  [['env', 'chekc'], /Did you mean check\?/],
  [['report', '-json'], /no option -json\. Did you mean --json\?/],
  [['report', '--json=yes'], /--json takes no value/],
  [['report', '--html', '--json'], /--html needs a value/],
  [['warm', '--json'], /no option --json/],
  [['warm', '--root', 'absent'], /absent does not exist/],
])('%j is wrong usage, on the standard error', ([args, message]) => {
  expect(run(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) })
})

test('has colour on a terminal or by FORCE_COLOR, and never with NO_COLOR', () => {
  const isColoured = (env) => run(['wrong'], { NO_COLOR: '', ...env }).stderr.includes('\x1b[')
  expect([{}, { FORCE_COLOR: '1' }, { FORCE_COLOR: '0' }].map(isColoured)).toEqual([false, true, false])
  if (process.platform !== 'linux') return
  const onTerminal = (env) =>
    spawnSync('script', ['-qec', `"${process.execPath}" "${COMMAND}" wrong`, '/dev/null'], {
      env: { ...COMMAND_ENV, NO_COLOR: '', ...env },
      ...BLOCKING,
    }).stdout.includes('\x1b[')
  expect([{}, { NO_COLOR: '1' }, { TERM: 'dumb' }].map(onTerminal)).toEqual([true, false, false])
})
