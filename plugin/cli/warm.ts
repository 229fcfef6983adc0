import { cacheLocation } from '../memo/location.js'
import { loadAll, UsageError, withServer, type Project } from './project.js'

const BAR_WIDTH = 30
const REDRAW_TIME = 50

/** Fills the cache with no browser. Gives the exit code. */
export async function warm(project: Project): Promise<number> {
  const { stderr } = process
  let drawn = 0
  function draw(done: number, known: number): void {
    if (!stderr.isTTY || (done < known && performance.now() - drawn < REDRAW_TIME)) return
    drawn = performance.now()
    stderr.write(
      `\r[${'#'.repeat(Math.floor((BAR_WIDTH * done) / known)).padEnd(BAR_WIDTH, '-')}] ${done}/${known} modules`,
    )
  }

  const [dir, modules] = await withServer(project, 'preheat', async (server, settings) => {
    const location = cacheLocation(server.config.root, settings)
    if (!location) throw new UsageError('the cache is off. Take `cache: false` out of the options of preheat()')
    return [location.dir, await loadAll(server, project, draw)] as const
  })
  if (drawn) stderr.write('\r\x1b[K')
  const failed = [...modules].filter(([, { error }]) => error !== undefined)
  for (const [url, { error }] of failed) console.error(`${url}: ${error}`)
  console.log(
    `Warmed ${modules.size - failed.length} modules into ${dir}${failed.length > 0 ? `; ${failed.length} failed` : ''}`,
  )
  return failed.length > 0 ? 1 : 0
}
