// What made a start slow and will again at the next, with its remedy.
import { isOlder } from '../versions.js'

/** A cause is named from this many milliseconds on, and this share of the start. A version is worth changing sooner. */
const [MIN_TIME, MIN_TIME_TO_UPGRADE, MIN_TIME_IN_ONE_MODULE, MIN_SHARE] = [2000, 500, 4000, 0.25]

const OTHER_VERSION = /Preheat knows (\S+) from (\S+) to before \S+ and this is (\S+)/
const SHEET = /\.(?:css|s[ac]ss|less|styl|stylus|pcss|postcss)(?:$|\?)/

interface Way {
  lane: string
  cache: string
  whyUncached?: string
}

interface Cause {
  /** Nothing for one module that is slow in live hooks. */
  reason: string | undefined
  time: number
  urls: Set<string>
  slowest: { url: string; time: number }
  isTold?: true
}

export class Slowness {
  private readonly causes = new Map<string, Cause>()

  /** A miss is no cause, for the next start has it. */
  add(url: string, { lane, cache, whyUncached: reason }: Way, time: number): void {
    if (lane === 'native' || cache === 'miss' || (!reason && time < MIN_TIME_IN_ONE_MODULE)) return
    const cause = this.causes.get(reason ?? url) ?? { reason, time: 0, urls: new Set(), slowest: { url, time } }
    // Edits of one file must not add up.
    if (cause.urls.has(url)) return
    this.causes.set(reason ?? url, cause)
    cause.urls.add(url)
    cause.time += time
    if (time > cause.slowest.time) cause.slowest = { url, time }
  }

  /** Sentences on the causes that matter in a start of `total` milliseconds, each only once. */
  takeNews(total: number): string | undefined {
    const news = [...this.causes.values()].filter(
      ({ reason, time, isTold }) =>
        !isTold &&
        time >= Math.max(total * MIN_SHARE, OTHER_VERSION.test(reason ?? '') ? MIN_TIME_TO_UPGRADE : MIN_TIME),
    )
    for (const cause of news) cause.isTold = true
    return news.length > 0
      ? news
          .toSorted((a, b) => b.time - a.time)
          .map(describe)
          .join(' ')
      : undefined
  }
}

function upgradeFor(reason = ''): string | undefined {
  const [, name, known, installed] = OTHER_VERSION.exec(reason) ?? []
  if (!name || !known || !installed) return undefined
  return isOlder(installed, known)
    ? `${name} ${installed} is too old to be cached: upgrade it to ${known} or later.`
    : undefined
}

function describe({ reason, time, urls, slowest }: Cause): string {
  const isOne = slowest.time > time * 0.8
  const name = slowest.url.replace(/\p{Cc}/gu, '')
  const took = `${isOne ? name : `${urls.size} modules`} took ${((isOne ? slowest.time : time) / 1000).toFixed(1)} s`
  if (!reason) return `Slow: ${took} in live hooks. \`preheat report\` shows in which.`
  const upgrade = upgradeFor(reason)
  if (upgrade) return `Slow: ${took}. ${upgrade}`
  const remedy = OTHER_VERSION.test(reason)
    ? 'Upgrade Preheat, or use a version that it knows'
    : SHEET.test(slowest.url)
      ? 'Remove that cause, or keep what needs it in a small sheet of its own'
      : 'Remove that cause'
  return `Slow: ${took}, and cannot be cached, since ${reason}. ${remedy}; \`preheat report\` shows more.`
}
