import { site } from '../harness/compare.js'

const BOM = '\uFEFF'
const latin1 = (text) => Buffer.from(text, 'latin1')

const rows = [
  ['a byte-order mark', 'lib.ts', `${BOM}export default 'é' as string`, 'é'],
  ['a byte-order mark', 'lib.js', `${BOM}export default 'é'`, 'é'],
  ['a byte-order mark', 'lib.json', `${BOM}"é"`, 'é'],
  ['a hashbang', 'lib.js', `#!/usr/bin/env node\nexport default 1`, 1, 'vite'],
  ['CRLF', 'lib.ts', 'const text: string = `a\r\nb`\r\nexport {\r\n  text as default,\r\n}\r\n', 'a\nb'],
  ['CRLF', 'lib.js', 'const text = `a\r\nb`\r\nexport {\r\n  text as default,\r\n}\r\n', 'a\nb'],
  ['lone CRs', 'lib.js', `// comment\rimport {\r} from './main.js' // another\rexport default 1\r`, 1],
  ['invalid UTF-8', 'lib.js', latin1(`// café\nexport default 'é'`), '\uFFFD', 'hooks'],
  ['invalid UTF-8', 'lib.json', latin1('"é"'), '\uFFFD', 'hooks'],
  [
    'invalid UTF-8 in a comment and a string',
    'lib.ts',
    latin1(`// café\nexport default 'é' as string`),
    '\uFFFD',
    'hooks',
  ],
  ['a comment and no line end at its end', 'lib.js', 'export default 1 // one', 1],
]

site('source with', {}, [
  ...rows.map(([form, file, content, value, lane]) => ({
    name: `${form} in ${file}`,
    files: { [file]: content, 'main.js': `import value from './${file}'; report(value)` },
    lane,
    expected: [value],
  })),
  ...['css', 'scss'].map((extension) => ({
    name: `a byte-order mark and CRLF in sheet.${extension}`,
    files: {
      [`sheet.${extension}`]: `${BOM}body {\r\n  --mark: é;\r\n}\r\n`,
      'main.js': `import './sheet.${extension}'; report(style('--mark'))`,
    },
    expected: ['é'],
  })),
])
