// `preheat verify`, and its other ways to compare.
import type { Project } from '../../command/project.js'
import { misuse } from '../../command/usage.js'

/** Gives the exit code. */
export async function verify({
  page,
  build,
  trust,
  ...project
}: Project & { page?: boolean; build?: boolean; trust?: string[] }): Promise<number> {
  const { entries } = project
  if (page && build) throw misuse('verify', 'give --page or --build, not both.')
  if (trust && (page || build)) throw misuse('verify', '--trust compares modules, and takes no --page or --build.')
  if (trust) return (await import('./trust/trial.js')).tryTrust(project, [...new Set(trust)])
  if (page && entries.length > 1) throw misuse('verify', '--page takes one path.')
  if (build && entries.length > 0) throw misuse('verify', '--build takes no entry: it builds those in the config.')
  if (page) return (await import('./page/page.js')).verifyPage({ ...project, entries: [] }, entries[0] ?? '')
  if (build) return (await import('./build.js')).verifyBuild(project)
  return (await import('./modules.js')).verifyModules(project)
}
