import { expect, test } from 'vitest'
import { projectWithCommand } from '../harness/command.js'
import { dependency, html } from '../harness/project.js'

test('passes a page that is never twice the same', () => {
  const project = projectWithCommand({
    config: `export default { base: '/app/', define: { STARTED: String(Date.now()) }, optimizeDeps: { entries: [] } }`,
    files: {
      ...dependency('late', { 'index.js': 'exports.a = 1' }, { type: 'commonjs' }),
      'sheet.css': '@keyframes spin { to { rotate: 1turn } } p { animation: spin 3s infinite; width: fit-content }',
      'lazy.js': `import { a } from 'late'; document.title = a`,
      'main.js': `
        import './sheet.css'
        const add = (text) => document.body.appendChild(Object.assign(document.createElement('p'), { textContent: text }))
        for (const text of [STARTED, new Date().toISOString(), location.href, Math.random() < 0.5, performance.now()]) add(text)
        const isFast = performance.getEntriesByType('resource').some(({ name }) => name.includes('@preheat'))
        add(performance.now()).style.color = isFast ? 'green' : 'red'
        add('').id = crypto.randomUUID()
        for (let left = Math.random() * 5; left > 0; left--) add('some')
        const seconds = add(0)
        setInterval(() => seconds.textContent++, 1000)
        console.error('both have this, at ' + Date.now(), new Error('and this'))
        fetch('/absent?' + Date.now(), { headers: { accept: 'application/json' } })
        // The optimizer learns of its dependency only now, and reloads the page.
        import(/* @vite-ignore */ './lazy' + '.js')`,
    },
  })
  const { status, output } = project.run(['verify', '--page'])
  expect(output).toMatch(/^At first load: the same \(\d+ elements, 1 console error, 1 failed request\)$/m)
  expect(output).toMatch(/^After a hot update of \/sheet\.css: the same \(\d+ elements\)$/m)
  expect(output).toMatch(/Fast path: taken.*\nThe page is the same/)
  expect(status).toBe(0)
})

test('waits for a page that works for long before it shows anything', () => {
  const project = projectWithCommand({
    files: {
      'main.js': `
        for (let slice = 0; slice < 75; slice++) {
          for (const end = performance.now() + 20; performance.now() < end; );
          await new Promise((go) => setTimeout(go))
        }
        console.error('done')`,
    },
  })
  expect(project.run(['verify', '--page']).output).toMatch(/^At first load: the same \(\d+ elements, 1 console error\)/)
})

test('passes a page that shows the same error on both sides', () => {
  const project = projectWithCommand({ files: { 'main.js': `import './absent.js'` } })
  expect(project.run(['verify', '--page'])).toEqual({
    status: 0,
    output: expect.stringMatching(/^At first load: the same .*1 failed request/),
  })
})

test('passes a page that lacks the same export on both sides', () => {
  const files = { 'lib.js': 'export {}', 'main.js': `import { absent } from './lib.js'; absent()` }
  expect(projectWithCommand({ files }).run(['verify', '--page'])).toEqual({
    status: 0,
    output: expect.stringMatching(/^At first load: the same .*1 console error[^]*Fast path: taken/),
  })
})

test('says why the fast path was not taken', () => {
  const project = projectWithCommand({ files: { 'main.js': `document.title = 'a'` } })
  expect(project.run(['verify', '--page'], { PREHEAT: '0' })).toEqual({
    status: 0,
    output: expect.stringContaining('Fast path: not taken, since Preheat steps aside: PREHEAT=0 is set'),
  })
})

test('a path that has no page is wrong usage', () => {
  const project = projectWithCommand({ config: `export default { appType: 'mpa' }`, files: { 'index.html': html('') } })
  expect(project.run(['verify', '--page', 'absent'])).toEqual({
    status: 2,
    output: expect.stringContaining('plain Vite has no page at absent'),
  })
})

test('gives the cause when the browser does not start', () => {
  const project = projectWithCommand({ files: { 'main.js': '' } })
  expect(project.run(['verify', '--page'], { CHROME_PATH: process.execPath })).toEqual({
    status: 1,
    output: expect.stringMatching(/ended with code 9.*bad option/),
  })
})
