// The probes run once for each Vite. probes.slow.test.js breaks what each of them checks.
import { expect } from 'vitest'
import { allIn, asVersion, changeVite, mark, PAGE, withChangedVite } from './changed-vite.js'

const INJECTS_MORE = ['str().prepend(getEnv(ssr));', `str().prepend(getEnv(ssr) + ${mark('importer')});`]

const probesIn = ({ output }) => output.match(/(?<=^preheat:probe ).* (?:hit|miss)$/gm)?.toSorted()

withChangedVite('an unknown minor is probed once, and again when its code changes', {
  edits: asVersion('8.5.0'),
  off: 'link',
  lanes: allIn('vite'),
  async observe(app) {
    const pages = await app.visit()
    const cold = await app.stop()
    const warm = await app.run()
    changeVite(app, [...asVersion('8.5.0'), INJECTS_MORE])
    await app.start()
    pages.push(...warm.reports, ...(await app.visit()))
    const changed = await app.stop()
    if (!app.hasPreheat) return pages
    expect(cold.output).toContain('VITE v8.5.0')
    expect([cold, warm.server, changed].map(probesIn)).toEqual([
      ['CSS miss', 'modules miss'],
      ['CSS hit', 'modules hit'],
      ['CSS miss', 'modules miss'],
    ])
    expect([cold.failedProbes, cold.complaints]).toEqual([[], []])
    expect(warm.server.loads).toContainEqual({ url: '/typed.ts', route: 'native', outcome: 'hit' })
    expect(changed.output).toContain("link failed, so Vite's import analysis runs: Vite differs in what it injects")
    return pages
  },
  expected: [PAGE, PAGE, { ...PAGE, marks: ['word.js'] }],
})
