import { statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { agingProject } from '../fixtures/verified-apps.js'
import { projectWithCommand } from '../harness/command.js'
import { html } from '../harness/project.js'

test('names each element, error and request that differs, at the stage where it does', () => {
  const project = agingProject({
    files: {
      'index.html': html('<script type="module" src="./main.js"></script>'),
      'about.html': html(
        '<p id="word"></p><p class="tinted"><b>a</b></p><div id="host"></div><script type="module" src="./main.js"></script>',
      ),
      'sheet.css': '.tinted { color: «red|blue» } #host::after { content: "«a|b»" }',
      'hot.js': `
        if (import.meta.hot.data.ran) document.title = '«cold|hot»'
        import.meta.hot.data.ran = true
        import.meta.hot.accept()`,
      'main.js': `
        import './sheet.css'
        import './hot.js'
        word.append('«old|new»')
        word.dataset.id = crypto.randomUUID()
        host.attachShadow({ mode: 'open' }).innerHTML = '«<i><u></u></i>|»'
        if («true|false») console.error('no %s', 'luck'), fetch('/absent.json', { headers: { accept: 'application/json' } })
        if (sessionStorage.seen) host.title = '«de|fr»'
        sessionStorage.seen = true`,
    },
    config: 'optimizeDeps: { entries: [] }',
  })
  expect(project.run(['warm']).status).toBe(0)
  project.age()
  const changed = () => statSync(join(project.root, 'hot.js')).ctimeMs
  const before = changed()
  const { status, output } = project.run(['verify', '--page', '/about.html'])
  const [load, reload, , update] = output.replaceAll(/\n {4}\w+: +/g, ' | ').split(/^After /m)
  expect(load).toContain('body > p#word, text | new | old')
  expect(load).toMatch(/body > p\.tinted:nth-of-type\(2\), style color.* \| rgb\(0, 0, 255\) \| rgb\(255, 0, 0\)/)
  expect(load).toContain('body > div#host::after, style content | "b" | "a"')
  expect(load).toContain('body > div#host > i | (absent) | present')
  expect(load).toContain('A console error | (absent) | no luck')
  expect(load).toContain('The failure of GET /absent.json | (absent) | status 404')
  expect(output).not.toMatch(/data-id|> [bu]\b/)
  expect(reload).toMatch(/^a reload: .*\n {2}body > div#host, attribute title \| fr \| de\n$/)
  expect(update).toMatch(/^a hot update of \/hot\.js: .*\n {2}head > title, text \| hot \| cold\n/)
  expect(output).toMatch(/Fast path: taken.*\nThe page differs/)
  expect([status, changed()]).toEqual([1, before])
})

test('says when no browser is installed', ({ skip }) => {
  skip(process.platform !== 'linux', 'other systems have usual places beside PATH')
  const { status, output } = projectWithCommand({ files: { 'main.js': '' } }).run(['verify', '--page'], { PATH: '' })
  expect([status, output]).toEqual([2, expect.stringMatching(/needs Chrome or Chromium.*CHROME_PATH/)])
})
