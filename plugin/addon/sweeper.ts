// The addon frees an old version of a module once V8 has collected its handle. V8 sees only the handle's few
// bytes, and would let thousands of versions pile up. So it is asked for a collection after many saves.
import { addon } from './binary.js'

const SAVES_PER_SWEEP = 50

/** In milliseconds: the update for the last save comes first. */
const DELAY = 300

/** Gives the listener for a change of a file. */
export function sweeper(): () => void {
  let saves = 0
  const sweep = (): void => {
    saves = 0
    addon().requestCollection()
  }
  return () => void (++saves === SAVES_PER_SWEEP && setTimeout(sweep, DELAY).unref())
}
