import { expect, test } from 'vitest'
import { apps } from './apps.ts'
import { chosenContestants } from './contestants.ts'
import { inBrief, report } from './harness/report.ts'
import { playRound, type Round } from './harness/round.ts'
import { createWorkFolder } from './harness/work-folder.ts'
import { settings } from './settings.ts'

const withoutClasses = (page = ''): string => page.replaceAll(/ class="[^"]*"/g, '')

/** A figure counts only if it was taken on the right page, served the way it claims. */
function assertFair({ contestant, views }: Round, rounds: Round[]): void {
  for (const view of views) {
    const label = `${contestant.name}, ${view.after}`
    expect(view.errors, `${label}: errors in the page`).toEqual([])
    if (!contestant.hasWaitingPage || !view.after.endsWith('start')) expect(view.loads, `${label}: page loads`).toBe(1)
    const pageOf = (round: Round) => round.views.find(({ after }) => after === view.after)?.page
    const first = rounds.find(pageOf)!
    const comparable = contestant.hasOwnClassNames || first.contestant.hasOwnClassNames ? withoutClasses : String
    expect(comparable(view.page), `${label}: the page that ${first.contestant.name} showed`).toBe(
      comparable(pageOf(first)),
    )
    const { fastPath } = contestant
    if (fastPath) {
      expect(
        view.requests.some((path) => path.startsWith(fastPath)),
        `${label}: a request under ${fastPath}`,
      ).toBe(true)
    }
  }
}

for (const app of apps) {
  test(app.name, async () => {
    const contestants = chosenContestants(app.contestants)
    const root = createWorkFolder(app)
    const rounds: Round[] = []
    for (let number = 0; number < settings.rounds; number++) {
      // A machine's speed drifts, so the contestants take turns, and another one opens each round.
      const opener = number % contestants.length
      for (const contestant of [...contestants.slice(opener), ...contestants.slice(0, opener)]) {
        const round = await playRound(app, contestant, root)
        rounds.push(round)
        assertFair(round, rounds)
        console.log(`${app.name}, turn ${number + 1}: ${contestant.name} ${inBrief(round)}`)
      }
    }
    report(app, rounds)
  })
}
