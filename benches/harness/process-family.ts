import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'

export interface Member {
  pid: number
  /** Resident memory: the peak so far where /proc gives it, and otherwise the present size. */
  kilobytes: number
}

/** A process or a thread may end between being listed and being read. */
function unlessGone<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'ENOENT' || code === 'ESRCH') return undefined
    throw error
  }
}

const readProc = (path: string) => unlessGone(() => readFileSync(`/proc/${path}`, 'utf8')) ?? ''
const peakOf = (pid: number) => Number(/^VmHWM:\s*(\d+)/m.exec(readProc(`${pid}/status`))?.[1] ?? 0)

function fromProc(pid: number): Member[] {
  const threads = unlessGone(() => readdirSync(`/proc/${pid}/task`)) ?? []
  const children = threads.flatMap((thread) => readProc(`${pid}/task/${thread}/children`).match(/\d+/g) ?? [])
  return [{ pid, kilobytes: peakOf(pid) }, ...[...new Set(children)].map(Number).flatMap(fromProc)]
}

function fromPs(root: number): Member[] {
  const rows = execFileSync('ps', ['-e', '-o', 'pid=,ppid=,rss='], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((row) => {
      const [pid = 0, parent = 0, kilobytes = 0] = row.trim().split(/\s+/).map(Number)
      return { pid, parent, kilobytes }
    })
  const found = rows.filter(({ pid }) => pid === root)
  for (const { pid } of found) found.push(...rows.filter(({ parent }) => parent === pid))
  return found
}

const hasProc = existsSync(`/proc/${process.pid}/task/${process.pid}/children`) && peakOf(process.pid) > 0

/** A process and all that it started. */
export const family: (pid: number) => Member[] = hasProc ? fromProc : fromPs

/**
 * Follows a family's peak memory. The kernel keeps each process's own peak, so samples can be rare:
 * they are only there for children that end early. Their sum may overstate, as peaks need not coincide.
 */
export function watchMemory(pid: number): { peakMegabytes(): number; stop(): void } {
  let peak = 0
  const sample = () =>
    (peak = Math.max(
      peak,
      family(pid).reduce((sum, { kilobytes }) => sum + kilobytes, 0),
    ))
  const timer = setInterval(sample, 500).unref()
  return { peakMegabytes: () => sample() / 1024, stop: () => clearInterval(timer) }
}
