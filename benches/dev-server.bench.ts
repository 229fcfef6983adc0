import { expect, test } from 'vitest'
import { apps } from './apps.ts'
import { chosenContestants } from './contestants.ts'
import { report } from './harness/report.ts'
import { playRound, type Round } from './harness/round.ts'
import { createWorkFolder } from './harness/work-folder.ts'
import { settings } from './settings.ts'

const withoutClasses = (page = ''): string => page.replaceAll(/ class="[^"]*"/g, '')

/** A figure counts only if it was taken on the right page, served the way it claims. */
function assertFair({ contestant, views }: Round, first: Round): void {
  const ignoresClasses = contestant.hasOwnClassNames || first.contestant.hasOwnClassNames
  const comparable = ignoresClasses ? withoutClasses : (page?: string) => page
  for (const view of views) {
    const label = `${contestant.name}, ${view.after}`
    expect(view.errors, `${label}: errors in the page`).toEqual([])
    if (!contestant.hasWaitingPage || !view.after.endsWith('start')) expect(view.loads, `${label}: page loads`).toBe(1)
    const model = first.views.find(({ after }) => after === view.after)
    expect(comparable(view.page), `${label}: the page that ${first.contestant.name} showed`).toBe(
      comparable(model?.page),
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
        console.log(`${app.name}: round ${number + 1} of ${settings.rounds}, ${contestant.name}`)
        const round = await playRound(app, contestant, root)
        assertFair(round, rounds[0] ?? round)
        rounds.push(round)
      }
    }
    report(app, rounds)
  })
}
