import { execFile } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { COMMAND_ENV } from '../harness/command.js'
import { nodeOf } from '../harness/packages.js'
import { Project, withPage } from '../harness/project.js'
import {
  copyPackages,
  expectDeclared,
  expectOutcomes,
  filesFor,
  ON_NODE_24,
  outcomesIn,
  PACKAGES,
  PINNED,
  removeDeclarations,
} from './stack.js'
import { babelPlugins, onReact3 } from './stacks/babel.js'
import { react } from './stacks/react.js'
import { lessAndPostcss, lightning } from './stacks/styles.js'
import svelte from './stacks/svelte.js'
import { unplugins } from './stacks/unplugins.js'
import vue from './stacks/vue.js'

const sass = {
  config: `const append = (name) => ({
      name,
      transform(code, id) {
        if (!id.endsWith('word.js')) return null
        this.info('told by ' + name)
        return { code: code + ' + "!"', map: null }
      },
    })
    const wrapped = append('wrapped')
    async function configResolved() {
      await new Promise(setImmediate)
      const { transform } = wrapped
      wrapped.transform = function (...parameters) { return transform.apply(this, parameters) }
    }
    export default { plugins: [append('pure'), wrapped, { name: 'wrapper', configResolved }] }`,
  options: { trust: ['pure', 'wrapped'] },
  files: {
    'main.js': `import { it } from './it.module.scss'; import './unused.module.scss'; import './assets.scss'
      import text from './inline.scss?inline'; import word from './word.js'; console.log(it, text, word)`,
    'word.js': `export default 'word'`,
    '_part.scss': '$size: 1px; @warn "from the partial";',
    'it.module.scss': `@use 'part'; .it { top: part.$size } .other { top: 0 }`,
    'unused.module.scss': '.unused { top: 3px }',
    'inline.scss': 'p { i { top: 4px } }',
    'assets.scss': 'p { background: url(./large.png), url(./small.svg), url(/public.png) }',
    'large.png': 'large'.repeat(2000),
    'small.svg': '<svg/>',
    'public/public.png': 'public',
  },
  warning: /told by pure[^]*from the partial|from the partial[^]*told by pure/,
  hits: [/module\.scss/, /inline\.scss/, /word\.js/],
  live: [/assets\.scss/],
  changes: [{ files: { '_part.scss': ['1px', '2px'], 'large.png': 'other'.repeat(2000) } }],
}

const rows = [
  ['Sass, assets and trusted plugins', sass, ['--sourcemap']],
  ['Vue', { ...vue, hits: [...vue.hits, /First\.vue\?.*script/] }, ['--sourcemap']],
  ['React', react, ['--sourcemap']],
  ['Unplugins', unplugins(ON_NODE_24), ['--sourcemap']],
  ['Unplugins in old versions', unplugins(PINNED), []],
  ["Babel's plugins", babelPlugins, []],
  ["Babel's plugins under plugin-react 3", onReact3, []],
  ['Svelte', svelte, []],
  ['Less and PostCSS', lessAndPostcss, []],
  ['Lightning CSS', lightning, []],
]

async function build({ root, installation, plugin }, { node }, hasPreheat, args, env) {
  const out = join(root, '..', hasPreheat ? 'preheat' : 'plain')
  const { stdout, stderr } = await promisify(execFile)(
    nodeOf(node),
    [join(installation, 'node_modules/vite/bin/vite.js'), 'build', '--outDir', out, '--emptyOutDir', ...args],
    { cwd: root, env: { ...COMMAND_ENV, DEBUG: 'preheat', E2E_PLUGIN: hasPreheat ? plugin : undefined, ...env } },
  )
  const files = readdirSync(out, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .map((path) => [relative(out, path), readFileSync(path, 'latin1')])
  return { files: Object.fromEntries(files), log: stdout + stderr }
}

test.concurrent.for(rows)(
  '%s: a build is the same, cold, warm and after a change',
  async ([, stack, args], { onTestFinished }) => {
    const project = new Project({ packages: PACKAGES, ...stack, files: withPage(stack.files) })
    onTestFinished(() => project.remove())
    copyPackages(project, stack)

    const cold = await build(project, stack, true, args)
    const plain = await build(project, stack, false, args)
    removeDeclarations(project, stack.declares)
    const warm = await build(project, stack, true, args)
    await expectDeclared(project, stack.declares)
    expect(cold.files).toEqual(plain.files)
    expect(warm.files).toEqual(plain.files)
    expectOutcomes(outcomesIn(cold.log), stack.hits, 'miss')
    expectOutcomes(outcomesIn(warm.log), stack.hits, 'hit')
    expectOutcomes(outcomesIn(warm.log), stack.live, 'uncached')
    if (stack.warning) for (const { log } of [plain, cold, warm]) expect(log).toMatch(stack.warning)

    const [{ files, env }] = stack.changes
    project.write(filesFor(project, files))
    const changed = await build(project, stack, false, args, env)
    const ours = await build(project, stack, true, args, env)
    expect(changed.files).not.toEqual(plain.files)
    expect(ours.files).toEqual(changed.files)
  },
)
