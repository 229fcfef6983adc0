// `preheat report`, which may borrow the browser of `verify --page`.
import type { Project } from '../command/project.js'
import { misuse, UsageError } from '../command/usage.js'
import { report, type ReportOptions } from '../report/command.js'
import type { Browser } from '../report/measure.js'

/** Gives the exit code. */
export async function reportCommand({ page, ...given }: Project & ReportOptions & { page?: boolean }): Promise<number> {
  if (!page) return report(given)
  const [path = '', ...others] = given.entries
  if (others.length > 0 || /^(?:[a-z][\w+.-]*:|[/\\]{2})/i.test(path))
    throw misuse('report', '--page takes one path in the app, such as /about.')
  const launched = performance.now()
  const [{ Chrome, findChrome }, { Tab, addressOf }] = await Promise.all([
    import('./verify/page/chrome.js'),
    import('./verify/page/tab.js'),
  ])
  const chrome = new Chrome(findChrome())
  try {
    const tab = await Tab.open(chrome, '', 1)
    async function visit(home: URL): Promise<number> {
      await tab.aimAt(home.origin)
      await tab.load(addressOf(home, path))
      await tab.rest()
      if (tab.status === 404) throw new UsageError(`the app has no page at ${path || '/'}. Name one after --page`)
      return (await tab.loadedAt()) - performance.timeOrigin
    }
    const browser: Browser = { launchTime: performance.now() - launched, visit }
    return await report({ ...given, entries: [] }, browser)
  } finally {
    await chrome.close()
  }
}
