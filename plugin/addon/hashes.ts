import type { Session } from './session.js'

/** In place of a hash, for a file that cannot be read. */
export const NO_FILE = 'None'

/** One hash for each file, from one call. The addon reads only those that have changed since it last did. */
export async function hashesOf(session: Session, files: string[]): Promise<string[]> {
  const hashes = (await session.digest(files)).match(/None|(?<=Some\()\w+/g) ?? []
  if (hashes.length !== files.length) throw new Error('the digest is no list of hashes')
  return hashes
}
