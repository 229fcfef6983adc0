import { cacheLocation } from '../memo/location.js'
import { loadAll, withServer, type Project } from '../command/project.js'
import { printable, ProgressBar } from '../command/terminal.js'
import { UsageError } from '../command/usage.js'

/** Fills the cache with no browser. Gives the exit code. */
export async function warm(project: Project): Promise<number> {
  const progress = new ProgressBar()
  const [dir, modules] = await withServer(project, 'preheat', async (server, settings) => {
    const location = cacheLocation(server.config.root, settings)
    if (!location) throw new UsageError('the cache is off. Take `cache: false` out of the options of preheat()')
    return [location.dir, await loadAll(server, project, progress.draw)] as const
  }).finally(() => progress.erase())
  const failed = [...modules].filter(([, { error }]) => error !== undefined)
  for (const [url, { error }] of failed) console.error(`${printable(url)}: ${error}`)
  console.log(
    `Warmed ${modules.size - failed.length} modules into ${dir}${failed.length > 0 ? `; ${failed.length} failed` : ''}`,
  )
  return failed.length > 0 ? 1 : 0
}
