import { resolve } from 'node:path'
import { resolveConfig } from 'vite'
import { cacheLocation } from '../memo/location.js'
import { addon } from '../addon/binary.js'
import { resolvePluginOptions } from '../options.js'
import { inlineConfig, settingsOf, type Project } from '../command/project.js'
import { didYouMean, misuse, UsageError } from '../command/usage.js'

const ACTIONS = ['info', 'clear', 'export', 'import']

const megabytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MB`

/** Gives the exit code. */
export async function cache([action, file, ...rest]: string[], project: Project): Promise<number> {
  const takesFile = action === 'export' || action === 'import'
  if (action === undefined) throw misuse('cache', 'cache takes info, clear, export or import.')
  if (!ACTIONS.includes(action))
    throw misuse('cache', `there is no command "cache ${action}".${didYouMean(action, ACTIONS)}`)
  if (takesFile !== (file !== undefined) || rest.length > 0)
    throw misuse('cache', `cache ${action} takes ${takesFile ? 'one file' : 'no file'}.`)
  const config = await resolveConfig(inlineConfig(project), 'serve')
  const location = cacheLocation(config.root, settingsOf(config) ?? resolvePluginOptions({}))
  if (!location) throw new UsageError('the cache is off in this project')
  const native = addon()

  if (action === 'info') {
    const { entries, bytes } = native.cacheInfo(location)
    console.log(
      `folder   ${location.dir}\nentries  ${entries}\nsize     ${megabytes(bytes)} of ${megabytes(location.maxSize)}`,
    )
  } else if (action === 'clear') {
    native.clearCache(location)
    console.log(`Cleared the cache in ${location.dir}`)
  } else if (action === 'export') {
    console.log(`Exported ${native.exportCache(location, resolve(file!))} entries to ${file}`)
  } else {
    console.log(`Imported ${native.importCache(location, resolve(file!))} entries into ${location.dir}`)
  }
  return 0
}
