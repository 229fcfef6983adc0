// The loader's functions. Vite's own `loadEnv` is the oracle wherever it reads a file right.
import { execFileSync, spawn } from 'node:child_process'
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { explainEnv, loadEnv, loadEnvFrom, parseEnv } from '../../plugin/dotenv/load.ts'
import { checkout } from '../harness/packages.js'
import { folderWith, VITES } from './rig.js'

// The source looks for the addon from its place in `dist`.
vi.mock('../../plugin/addon/binary.ts', () => ({ addon: () => built }))
const built = createRequire(import.meta.url)(
  join(
    checkout,
    readdirSync(checkout).find((name) => name.endsWith('.node')),
  ),
)

const loaderOf = async (vite) => (await import(pathToFileURL(join(VITES[vite], 'dist/node/index.js')).href)).loadEnv
const [viteLoadEnv, vite7LoadEnv] = await Promise.all([8, 7].map(loaderOf))

const KEYS = ['A', 'B', 'C']
const realEnv = process.env
let warnings

beforeEach(() => {
  process.env = {}
  warnings = []
  vi.spyOn(console, 'warn').mockImplementation((text) => warnings.push(text))
})
afterEach(() => {
  process.env = realEnv
})

const load = (content, prefixes = KEYS) => loadEnv('development', folderWith({ '.env': content }), prefixes)
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)))
const utf16 = (text) => Buffer.from(text, 'utf16le')
const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer)

function faultsOf(action) {
  try {
    action()
  } catch (error) {
    expect(error.name).toBe('EnvError')
    return error.faults
  }
  throw new Error('it did not throw')
}

describe('as Vite has it', () => {
  test.for([
    ['A="pa\\$word"\nB=5$\nC= "x"', { A: 'pa$word', B: '5$', C: 'x' }],
    ['A=${B}\nB=1', { A: '1', B: '1' }],
    ['A=${N:-d}\nB=${N-d}\nC=${N:-${M:-d}}', { A: 'd', B: 'd', C: 'd' }],
    ['A=1\nB=${A:+yes}${N:+no}\nC=$A/${N:-$A}', { A: '1', B: 'yes', C: '1/1' }],
    ['A=\nB=${A-d}\nC=${C:-own}', { A: '', B: 'd', C: 'own' }],
    ['N=X\nA_X=1\nB=${A_${N}}', { A_X: '1', B: '1' }],
    ['A="a\nb"\nB=`it\'s "x"`\nC=\'a\\nb\'', { A: 'a\nb', B: `it's "x"`, C: 'a\\nb' }],
    ['A="a\\nb" # note\nB=a b # note\nC= # note', { A: 'a\nb', B: 'a b', C: '' }],
    ['A=${\nB=${}\nC=${N:-{x}}', { A: '${', B: '${}', C: '${N:-{x}}' }],
    ['A=a=b\nB="C:\\dir\\"\nC="#fff"', { A: 'a=b', B: 'C:\\dir\\', C: '#fff' }],
  ])('%j', ([text, expected]) => {
    const dir = folderWith({ '.env': text })
    expect(viteLoadEnv('development', dir, KEYS)).toEqual(expected)
    expect(loadEnv('development', dir, KEYS)).toEqual(expected)
    expect(warnings).toEqual([])
  })

  test('ranks the four files, and references reach across them', () => {
    const dir = folderWith({
      '.env': 'A=1\nB=1\nC=1\nD=1\nE=${A}',
      '.env.local': 'A=2\nB=2\nC=2',
      '.env.staging': 'A=3\nB=3',
      '.env.staging.local': 'A=4',
      '.env.production': 'D=5',
    })
    expect(loadEnv('staging', dir, '')).toEqual({ A: '4', B: '3', C: '2', D: '1', E: '4' })
    expect(loadEnv('staging', false, '')).toEqual({})
    expect(loadEnvFrom([join(dir, '.env.staging'), join(dir, '.env.local')], [''])).toEqual({ A: '2', B: '2', C: '2' })
  })

  test('takes the prefix VITE_ by default', () => {
    process.env = { VITE_B: '2', OTHER: '3' }
    expect(loadEnv('development', folderWith({ '.env': 'VITE_A=1\nSECRET=1' }))).toEqual({ VITE_A: '1', VITE_B: '2' })
  })

  test('lets the shell win, and does not expand it', () => {
    process.env = { A: '${B}$&', C: '' }
    expect(load('A=1\nB=<${A}>\nC=1')).toEqual({ A: '${B}$&', B: '<${B}$&>', C: '' })
  })

  test('passes on NODE_ENV and BROWSER', () => {
    const dir = folderWith({ '.env': 'NODE_ENV=development\nBROWSER=none\nBROWSER_ARGS=-x' })
    const [theirs, ours] = [viteLoadEnv, loadEnv].map((loader) => {
      process.env = {}
      return [loader('production', dir, ''), process.env]
    })
    expect(ours).toEqual(theirs)
    expect(process.env.VITE_USER_NODE_ENV).toBe('development')
  })

  test('reads a named pipe, once', () => {
    const dir = folderWith()
    execFileSync('mkfifo', [join(dir, '.env')], { env: realEnv })
    const writer = spawn('sh', ['-c', 'echo A=1 > .env'], { cwd: dir, env: realEnv })
    onTestFinished(() => writer.kill())
    expect(loadEnv('development', dir, KEYS)).toEqual({ A: '1' })
  })

  test('skips a folder named .env', () => {
    const dir = folderWith({ '.env.local': 'A=1' })
    mkdirSync(join(dir, '.env'))
    expect(loadEnv('development', dir, KEYS)).toEqual({ A: '1' })
  })

  test('refuses the mode local', () => {
    expect(() => loadEnv('local', folderWith())).toThrow('"local" cannot be used as a mode name')
  })
})

describe('as Vite 6 and 7 have it', () => {
  test.for([
    ['A: 1\nexport B: a=b\nC:\t"x"', { A: '1', B: 'a=b', C: 'x' }],
    ['A="a\\r\\nb"\nB=\'a\\rb\'', { A: 'a\r\nb', B: 'a\\rb' }],
    ['A="{"a":1}" # note\nB=\'it\'s\'\nC="a" b', { A: '{"a":1}', B: "it's", C: '"a" b' }],
    ['A="a \\"b\\" # c"\nB="{\n\\"a\\":1\n}"', { A: 'a \\"b\\" # c', B: '{\n\\"a\\":1\n}' }],
    ['A="C:\\dir\\"\nB="x"', { A: 'C:\\dir\\', B: 'x' }],
  ])('%j', ([text, expected]) => {
    const dir = folderWith({ '.env': text })
    expect(vite7LoadEnv('development', dir, KEYS)).toEqual(expected)
    expect(loadEnvFrom([join(dir, '.env')], KEYS, 'dotenv')).toEqual(expected)
    expect(warnings).toEqual([])
  })

  test('but a quote that is not closed is an error', () => {
    const file = join(folderWith({ '.env': 'A="open\nB="2"' }), '.env')
    expect(faultsOf(() => loadEnvFrom([file], KEYS, 'dotenv'))).toMatchObject([{ key: 'A', line: 1 }])
  })
})

describe('where Vite misreads', () => {
  const TEXT = 'A=grüß 😀\n# note\nB="x\ny"\n'
  const encodings = {
    'UTF-8': (text) => Buffer.from(text),
    'UTF-16LE': utf16,
    'UTF-16BE': (text) => utf16(text).swap16(),
    'UTF-32LE': utf32,
    'UTF-32BE': (text) => utf32(text).swap32(),
  }
  test.for(Object.keys(encodings))('reads %s, with any line end, with and without a mark', (name) => {
    for (const mark of ['', '\uFEFF'])
      for (const end of ['\n', '\r\n', '\r'])
        expect(load(encodings[name](mark + TEXT.replaceAll('\n', end)))).toEqual({ A: 'grüß 😀', B: 'x\ny' })
    expect(warnings).toEqual([])
  })

  test.for([
    'A=1\n   \nB=2',
    'A=1\n\t# note\nB=2',
    '\tA=1\n  # C=3\nexport  B=2',
    'export\tA\t=\t1\t\nB = 2  ',
    '\u00A0A=1\u00A0\n\u3000\n\u200BB=2',
    'A=1\n\uFEFFB=2\n\u001A',
  ])('reads the spacing of %j', (text) => {
    expect(load(text)).toEqual({ A: '1', B: '2' })
    expect(warnings).toEqual([])
  })

  test('never reads text that was put in as syntax', () => {
    expect(load('B=x$&y\nA=${B}')).toEqual({ A: 'x$&y', B: 'x$&y' })
    expect(load('B=pa\\$C\nC=1\nA=${B}')).toEqual({ A: 'pa$C', B: 'pa$C', C: '1' })
  })
})

describe('names the cause of', () => {
  test.for([
    ['just words\nA=1', { A: '1' }, 1, 'has no ='],
    ['B=1\nA=#fff', { A: '', B: '1' }, 2, 'Put it in quotes'],
    ['A=a#b', { A: 'a' }, 1, 'Put it in quotes'],
    ['A={"k":"b#c"}', { A: '{"k":"b' }, 1, 'Put it in quotes'],
    ['A=pa$word', { A: 'pa' }, 1, 'Write \\$'],
    ["A='pa$word'", { A: 'pa' }, 1, 'Write \\$'],
    ['B="1\n2"\nA="pa$word"', { A: 'pa', B: '1\n2' }, 3, 'Write \\$'],
    ['A="C:\\new"', { A: 'C:\new' }, 1, 'Use single quotes'],
    ['A=“word”', { A: '“word”' }, 1, 'Use straight quotes'],
    ['A: word', {}, 1, ': in place of ='],
    ['A: http://x?word=1', {}, 1, ': in place of ='],
    ['A＝word', {}, 1, 'full-width'],
    ['set A=word', {}, 1, 'is no key'],
    ['A=word\nA=2', { A: '2' }, 2, 'also set on line 1'],
    ['A="{"word":1}"', { A: '{' }, 1, 'ends at its second quote'],
    ['A=${N:?word}', { A: '' }, 1, 'not supported'],
  ])('%j, in a warning', ([text, expected, line, remedy]) => {
    expect(load(text)).toEqual(expected)
    expect(warnings).toEqual([expect.stringContaining(remedy)])
    expect(warnings[0]).toContain(`.env:${line}: `)
    expect(warnings[0]).not.toContain('word')
  })

  test.for([
    ['A="open\nB="2"', 1, 'is not closed'],
    ["B=1\nA='open\nC=2", 2, 'is not closed'],
    ['A="open\nB="#fff"', 1, 'is not closed'],
    ['A=${B}\nB=${A}', 2, 'B → A → B'],
    [bytes('A=1\n', utf16('B=2\r\nC=3\r\n')), 2, 'NUL bytes'],
  ])('%j, in an error', ([content, line, cause]) => {
    expect(faultsOf(() => load(content))).toMatchObject([
      { file: expect.stringMatching(/\.env$/), line, message: expect.stringContaining(cause) },
    ])
  })

  test.for([
    ['Windows-1252', [0x63, 0x61, 0x66, 0xe9]],
    ['GBK', [0xd6, 0xd0, 0xce, 0xc4]],
    ['Shift-JIS', [0x95, 0x5c, 0x8e, 0xa6]],
  ])('%s: an error where the value is returned, a warning elsewhere, and nothing in a comment', ([, word]) => {
    expect(load(bytes('# ', word, '\nA=1 # ', word))).toEqual({ A: '1' })
    expect(warnings).toEqual([])
    expect(load(bytes('A=1\nN=', word))).toEqual({ A: '1' })
    expect(warnings).toEqual([expect.stringMatching(/\.env:2: N: .*Save the file as UTF-8/)])
    expect(faultsOf(() => load(bytes('B=1\nA="', word, '"')))).toMatchObject([{ key: 'A', line: 2 }])
    expect(faultsOf(() => load(bytes('A=${N}\nN=', word)))).toMatchObject([{ key: 'N', line: 2 }])
    process.env.A = 'shell'
    expect(load(bytes('A=', word))).toEqual({ A: 'shell' })
  })
})

describe('a value of several lines with no quotes', () => {
  const BODY = 'MIIEvQIBADANBgkqhkiG9w0BAQEFAASCBKcwggSjAgEAAoIBAQC7VJTUt9Us8cKj'
  const [BEGIN, END] = ['-----BEGIN PRIVATE KEY-----', '-----END PRIVATE KEY-----']

  test.for([
    ['PEM', [BEGIN, BODY, 'c2VjcmV0==', END]],
    ['PEM whose last line has one =', [BEGIN, BODY, 'SECRETX=', END]],
    ['PEM with headers', [BEGIN, 'Proc-Type: 4,ENCRYPTED', 'DEK-Info: AES-128-CBC,0A1B', '', BODY, 'secret==', END]],
    ['PEM with its end on the last line', [BEGIN, BODY, `c2VjcmV0x0k=${END}`]],
    ['PEM with no end', [BEGIN, BODY, 'c2VjcmV0==']],
    ['PEM that starts on the next line', ['', BEGIN, BODY, 'c2V+j/V0==', END]],
    ['two certificates', [BEGIN, 'c2VjcmV0==', END, BEGIN, 'c2VjcmV=', END]],
    [
      'PGP',
      ['-----BEGIN PGP PRIVATE KEY BLOCK-----', '', BODY, 'c2VjcmV=', '=c2Vj', '-----END PGP PRIVATE KEY BLOCK-----'],
    ],
    ['base64 of two lines', [BODY, 'c2VjcmV=']],
    ['base64 for URLs', [BODY, BODY, 'c2_j-mV0c2==']],
    ['base64 with backslashes', [`${BODY}\\`, `${BODY}\\`, '  c2VjcmV=']],
    ['base64 on the next line', ['', `${BODY.slice(1)}=`]],
    ['a list of URLs', ['https://a.test,', 'https://user:secret@b.test/?x=1']],
  ])('%s gives one warning, and no key', ([, lines]) => {
    for (const dialect of ['node', 'dotenv']) {
      warnings = []
      const file = join(folderWith({ '.env': `A=1\nKEY=${lines.join('\n')}\nEMPTY_KEY=\nB=2` }), '.env')
      expect(Object.keys(loadEnvFrom([file], [''], dialect))).toEqual(['A', 'KEY', 'EMPTY_KEY', 'B'])
      expect(warnings).toEqual([expect.stringMatching(/\.env:2: KEY: a value of several lines has no quotes[\w ,.]*$/)])
    }
  })

  test('is not seen in keys that have no value', () => {
    const text = `TOKEN=${BODY}\nDATABASE=\napiKey=\nS3_BUCKET=\nDIR=C:\\\nPORT=\nVITE_apiUrl=\nEMPTY=""`
    expect(Object.keys(load(text, ''))).toEqual(text.match(/^\w+/gm))
    expect(warnings).toEqual([])
  })
})

describe('size', () => {
  const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n')

  test('refuses an expansion that explodes, at the limit', () => {
    const text = `N0=0123456789\n${lines(60, (index) => `N${index + 1}=\${N${index}}\${N${index}}`)}`
    expect(faultsOf(() => load(text))).toMatchObject([{ line: 21, message: expect.stringContaining('limit of 16 MB') }])
  })

  test('gives no warning for the lines after a quote that is not closed', () => {
    expect(faultsOf(() => load(`A="open\n${'some words\n'.repeat(1_000_000)}`))).toMatchObject([{ key: 'A', line: 1 }])
    expect(warnings).toEqual([])
  })

  test('names 20 problems of a file, and counts the rest', () => {
    expect(load('some words\n'.repeat(1000))).toEqual({})
    expect(warnings.slice(19)).toEqual([expect.stringContaining(':20: '), expect.stringContaining('980 more problems')])
    expect(faultsOf(() => load('A="open\n'.repeat(1000)))).toHaveLength(21)
  })

  test('follows a chain, a nesting and a cycle of any depth', () => {
    const chain = `A=\${N0}\n${lines(50_000, (index) => `N${index}=\${N${index + 1}}`)}`
    expect(load(`${chain}\nN50000=end`)).toEqual({ A: 'end' })
    expect(faultsOf(() => load(`${chain}\nN50000=\${A}`))).toMatchObject([{ message: expect.stringContaining('→ …') }])
    expect(load(`A=${'${N:-'.repeat(200_000)}d${'}'.repeat(200_000)}`)).toEqual({ A: 'd' })
  })
})

test('gives the values of Vite 8 and 7 for seeded well-formed files', () => {
  let seed = 20_240_229
  const below = (count) => (seed = (seed * 48_271) % 2_147_483_647) % count
  const pick = (...choices) => choices[below(choices.length)]
  const some = (most, make) => Array.from({ length: below(most + 1) }, make)
  const names = ['VITE_A', 'VITE_B', 'APP_C', 'D', 'VITE_e1', 'VITE_F', 'G_G']
  // No two values are alike, since Vite takes a repeated one for a cycle.
  let count = 0
  const word = () => pick('a', 'héé', '日本', 'x y', '1.5', 'http://h:1/p?q=1&r', '-', '+', 'a=b', '[1]') + count++
  // A key refers only to those after it, so there is no cycle.
  const reference = (index, depth) => {
    const name = pick(...names.slice(index + 1), 'UNSET')
    const inner = () => (depth > 0 ? pick(word, () => reference(index, depth - 1))() : word())
    if (name !== 'UNSET' && below(4) === 0) return `$${name}/`
    return `\${${name}${pick(
      () => '',
      () => pick(':-', '-', ':+', '+') + inner(),
    )()}}`
  }
  const value = (index) => {
    if (below(8) === 0) return pick('', '""')
    const quote = pick('', '', '"', "'", '`')
    const special = () => pick(' # ', '\n', ' ', quote === '"' ? "\\n'" : '"')
    const part = () =>
      pick(
        word,
        word,
        () => reference(index, 2),
        () => (quote ? special() : '\\$.'),
      )()
    return `${quote}${word()}${some(3, part).join('')}${quote}${pick('', '', ' ', ' # note')}`
  }
  const file = () =>
    names
      .map((name, index) => [below(100), `${pick('', '', 'export ')}${name}${pick('=', '=', ' = ')}${value(index)}`])
      .filter(([rank]) => rank < 50)
      .toSorted(([a], [b]) => a - b)
      .map(([, line]) => `${pick('', '', '\n', '# note\n')}${line}\n`)
      .join('')
      .replaceAll('\n', pick('\n', '\r\n'))

  const dir = folderWith()
  let compared = 0
  for (let round = 0; round < 600; round++) {
    const files = ['.env', '.env.local', '.env.test', '.env.test.local'].map((name) => [name, file()])
    for (const [name, text] of files) writeFileSync(join(dir, name), text)
    process.env = Object.fromEntries(some(2, () => [pick(...names), pick(word, () => '')()]))
    const prefixes = pick('VITE_', '', ['VITE_', 'APP_'])
    const expected = viteLoadEnv('test', dir, prefixes)
    expect(loadEnv('test', dir, prefixes), JSON.stringify({ files, shell: process.env })).toEqual(expected)
    const paths = files.map(([name]) => join(dir, name))
    expect(loadEnvFrom(paths, [prefixes].flat(), 'dotenv')).toEqual(vite7LoadEnv('test', dir, prefixes))
    compared += Object.keys(expected).length
  }
  expect(compared).toBeGreaterThan(2500)
})

test('parseEnv takes text or bytes, and expands nothing', () => {
  expect(parseEnv('A=${B}\nB="x\\ny"\n__proto__=1')).toEqual(JSON.parse('{"A":"${B}","B":"x\\ny","__proto__":"1"}'))
  expect(parseEnv(utf16('\uFEFFA=1'))).toEqual({ A: '1' })
  expect(parseEnv(new Uint8Array())).toEqual({})
  expect(() => parseEnv('\nA="open')).toThrow('line 2: A: the quote')
})

test('explainEnv tells what won and what lost', () => {
  const dir = folderWith({ '.env': 'B=1\nA=1', '.env.local': 'A=2', '.env.test': '\nA=${B}' })
  const at = (name, line) => ({ file: join(dir, name), line })
  process.env = { B: 'shell', OTHER: '1' }
  expect(explainEnv('test', dir)).toEqual([
    { key: 'A', value: 'shell', source: at('.env.test', 2), overrides: [at('.env.local', 1), at('.env', 2)] },
    { key: 'B', value: 'shell', source: 'shell', overrides: [at('.env', 1)] },
  ])
})

test.for([
  ['mode', () => loadEnv(undefined, '.')],
  ['dir', () => loadEnv('test')],
  ['prefixes', () => loadEnv('test', '.', [1])],
  ['content', () => parseEnv(1)],
  ['dir', () => explainEnv('test', 1)],
])('a wrong `%s` is a TypeError that names it', ([name, call]) => {
  expect(call).toThrow(TypeError)
  expect(call).toThrow(`\`${name}\` must be`)
})
