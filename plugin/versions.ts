import { compare, validate } from 'compare-versions'

/** A prerelease counts as its release. What is no version is older than none. */
export function isOlder(version: string | undefined, than: string): boolean {
  const [release = ''] = version?.split('-') ?? []
  return validate(release) && compare(release, than, '<')
}

/** Whether a release is `from` or later, and before `below`. No prerelease is. */
export const isWithin = (version: string, [from, below]: readonly [from: string, below: string]): boolean =>
  validate(version) && !version.includes('-') && compare(version, from, '>=') && compare(version, below, '<')
