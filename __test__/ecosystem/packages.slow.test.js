// What happens to memoized hooks when the checkout moves, and when their packages change.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { COMMAND, COMMAND_ENV } from '../harness/command.js'
import { Project, withPage } from '../harness/project.js'
import { copyPackages, expectOutcomes, filesFor, outcomesIn, PACKAGES } from './stack.js'
import preact from './stacks/preact.js'
import { react } from './stacks/react.js'
import solid from './stacks/solid.js'
import { lessAndPostcss } from './stacks/styles.js'
import svelte from './stacks/svelte.js'
import vue from './stacks/vue.js'

// patched    for each package, a file of it, and the modules that must miss once that has changed
// upgraded   for each package, the modules that must be live under a version that Preheat does not know
// brought    other packages that the project needs its own copy of, so that those above are used
const rows = [
  {
    name: 'Vue',
    stack: vue,
    patched: { '@vue/compiler-sfc': ['dist/compiler-sfc.cjs.js', /Counter\.vue$|First\.vue$/] },
    upgraded: { '@vitejs/plugin-vue': /Counter\.vue$/, '@vitejs/plugin-vue-jsx': /Jsx/ },
    brought: ['vue'],
  },
  {
    name: 'React',
    stack: react,
    patched: {
      'babel-plugin-react-compiler': ['dist/index.js', /Counter/],
      'remark-gfm': ['lib/index.js', /text\.mdx/],
      'vite-plugin-svgr': ['dist/index.js', /icon\.svg/],
      '@tanstack/router-plugin': ['dist/esm/core/code-splitter/compilers.js', /tsr-shared/],
    },
    upgraded: {
      '@rolldown/plugin-babel': /Counter/,
      '@mdx-js/rollup': /text\.mdx/,
      'vite-plugin-svgr': /icon\.svg/,
      '@tanstack/router-plugin': /tsr-shared/,
    },
  },
  {
    name: 'Svelte',
    stack: svelte,
    patched: { '@sveltejs/vite-plugin-svelte': ['src/utils/compile.js', /\.svelte$/] },
    upgraded: { '@sveltejs/vite-plugin-svelte': /\.svelte$/ },
  },
  {
    name: 'Solid',
    stack: solid,
    patched: { 'babel-preset-solid': ['index.js', /App/] },
    upgraded: { 'vite-plugin-solid': /App/ },
  },
  {
    name: 'Preact',
    stack: preact,
    patched: { '@prefresh/vite': ['src/index.js', /Counter/] },
    upgraded: { '@preact/preset-vite': /Counter/ },
  },
  {
    name: 'PostCSS',
    stack: lessAndPostcss,
    patched: { 'postcss-nested': ['index.js', /nested/] },
    upgraded: { autoprefixer: /prefix/ },
  },
]

async function warm({ root }) {
  const options = { cwd: root, env: { ...COMMAND_ENV, DEBUG: 'preheat' } }
  return (await promisify(execFile)(process.execPath, [COMMAND, 'warm'], options)).stderr
}

test.concurrent.for(rows)(
  '$name hits in a moved checkout, misses when patched and is live when unknown',
  async ({ stack, patched, upgraded, brought = [] }, { onTestFinished }) => {
    const project = new Project({ ...stack, files: withPage(stack.files), packages: PACKAGES })
    onTestFinished(() => project.remove())
    const names = [...Object.keys({ ...patched, ...upgraded }), ...brought]
    copyPackages(project, { copies: { ...stack.copies, ...Object.fromEntries(names.map((name) => [name, name])) } })
    const change = (packages, edit) => project.write(filesFor(project, Object.fromEntries(packages.map(edit))))
    const modules = Object.values(patched).map(([, pattern]) => pattern)

    await warm(project)
    const stored = readFileSync(join(project.root, 'node_modules/.cache/preheat/cache-v1.sqlite'), 'latin1')
    expect(stored.includes(project.home), 'the cache names the checkout').toBe(false)
    project.move()
    expectOutcomes(outcomesIn(await warm(project)), modules, 'hit')

    change(Object.entries(patched), ([name, [file]]) => [`node_modules/${name}/${file}`, [/$/, '\n// patched\n']])
    expectOutcomes(outcomesIn(await warm(project)), modules, 'miss')

    change(Object.keys(upgraded), (name) => [`node_modules/${name}/package.json`, [/"version": "/, '$&9']])
    const log = await warm(project)
    expectOutcomes(outcomesIn(log), Object.values(upgraded), 'uncached')
    for (const name of Object.keys(upgraded)) expect(log).toContain(`Preheat knows ${name} from`)
  },
)
