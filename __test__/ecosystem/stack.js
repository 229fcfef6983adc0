// Takes a stack of real plugins through a cold start, a restart, hot updates and changes, beside plain Vite.
//
// A stack is a setup of compare.js, and has:
//   page      what the page shows: by `data-shows`, each element's text, or its CSS property `data-style`
//   hits      patterns for modules that a restart must take from the cache
//   edits     hot updates, made after each button was clicked once: { files, page }
//   changes   made while the server is stopped, one restart each: { files, env, page, misses, live, hits }
//   copies    packages that the project has its own copy of: { [name]: the name that it is installed by }
//   declares  the names that each of the plugins' d.ts files must come to have; also in a change
//   warning   text that each start must print
// A `page` holds only what has changed. In `files`, a pair replaces one text with another.
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { HAS_NODES, installed } from '../harness/packages.js'
import { until } from '../harness/until.js'

export const PACKAGES = 'ecosystem'

/** Vite 6, with the oldest versions of the plugins. */
export const PINNED = { packages: 'ecosystem/pinned' }

/** Some of the newest plugins need it. */
export const ON_NODE_24 = { node: HAS_NODES ? 24 : undefined }

export function copyPackages({ root }, { copies = {}, packages = PACKAGES }) {
  for (const [name, source] of Object.entries(copies))
    cpSync(join(installed(packages), 'node_modules', source), join(root, 'node_modules', name), { recursive: true })
}

/** Turns pairs into whole files. */
export function filesFor({ root }, files = {}) {
  const contentOf = (name, content) => {
    if (!Array.isArray(content)) return content
    const text = readFileSync(join(root, name), 'utf8')
    const changed = text.replace(...content)
    expect(changed === text, `${name} lacks ${content[0]}`).toBe(false)
    return changed
  }
  return Object.fromEntries(Object.entries(files).map(([name, content]) => [name, contentOf(name, content)]))
}

/** By URL, from the lines of `DEBUG=preheat`. */
export const outcomesIn = (log) =>
  Object.fromEntries([...log.matchAll(/^preheat (\S+) \w+ (hit|miss|uncached)\b/gm)].map((match) => match.slice(1)))

/** Each pattern must match a module, and each module that it matches must have had that outcome. */
export function expectOutcomes(outcomes, patterns = [], outcome) {
  for (const pattern of patterns) {
    const matching = Object.entries(outcomes).filter(([url]) => pattern.test(url))
    expect(matching, `modules that match ${pattern}`).not.toEqual([])
    expect(Object.fromEntries(matching)).toEqual(Object.fromEntries(matching.map(([url]) => [url, outcome])))
  }
}

function look() {
  const shown = [...document.querySelectorAll('[data-shows]')].map((element) => {
    const { shows, style } = element.dataset
    return [shows, (style ? getComputedStyle(element).getPropertyValue(style) : element.textContent).trim()]
  })
  return Object.fromEntries(shown)
}

async function expectPage(tab, page) {
  let shown
  await until('the page', async () => isDeepStrictEqual((shown = await tab.read(look)), page)).catch(() => {})
  expect(shown).toEqual(page)
}

/** Plugins write these some time after a transform. */
export async function expectDeclared({ root }, declares = {}) {
  const namesIn = (file) => {
    const text = existsSync(join(root, file)) ? readFileSync(join(root, file), 'utf8') : ''
    return [...new Set(text.match(/\w+(?=: typeof import)/g))].toSorted()
  }
  const declared = () => Object.fromEntries(Object.keys(declares).map((file) => [file, namesIn(file)]))
  await until('the declarations', () => isDeepStrictEqual(declared(), declares)).catch(() => {})
  expect(declared()).toEqual(declares)
}

export function removeDeclarations({ root }, declares = {}) {
  for (const file of Object.keys(declares)) rmSync(join(root, file), { force: true })
}

export function testStack(name, stack) {
  const { edits = [], changes = [] } = stack
  scenario(name, {
    lane: 'hooks',
    packages: PACKAGES,
    ...stack,
    manual: true,
    expected: { keptState: true },
    async steps(app) {
      const page = { ...stack.page }
      const declares = { ...stack.declares }
      const env = {}
      let keptState = true
      async function run({ hits, misses, live }, more) {
        removeDeclarations(app.project, declares)
        await app.start({ env })
        const tab = await app.open()
        await expectPage(tab, page)
        await expectDeclared(app.project, declares)
        await more?.(tab)
        const { outcomes, log } = await app.stop()
        if (stack.warning) expect(log).toContain(stack.warning)
        if (!app.hasPreheat) return
        expect(app.server.complaints).toEqual([])
        expectOutcomes(outcomes, hits, 'hit')
        expectOutcomes(outcomes, misses, 'miss')
        expectOutcomes(outcomes, live, 'uncached')
      }

      async function edit(tab) {
        const clicked = await tab.read(() => {
          window.isSamePage = true
          return [...document.querySelectorAll('button[data-shows]')].map((it) => (it.click(), it.dataset.shows))
        })
        const edited = { ...page, ...Object.fromEntries(clicked.map((it) => [it, page[it].replace(/0$/, '1')])) }
        await expectPage(tab, edited)
        for (const { files, page: difference } of edits) {
          await app.write(filesFor(app.project, files))
          await expectPage(tab, Object.assign(edited, difference))
        }
        keptState = await tab.read('window.isSamePage')
      }

      copyPackages(app.project, stack)
      await run({ misses: stack.hits, live: stack.live })
      await run({ hits: stack.hits, live: stack.live }, edit)
      const names = edits.flatMap(({ files }) => Object.keys(files))
      await app.write(Object.fromEntries(names.map((it) => [it, stack.files[it]])))
      for (const change of changes) {
        await app.write(filesFor(app.project, change.files))
        Object.assign(env, change.env)
        Object.assign(page, change.page)
        Object.assign(declares, change.declares)
        await run(change)
      }
      return { keptState }
    },
  })
}
