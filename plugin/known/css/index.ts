// The known plugins that make stylesheets.
import type { Entry } from '../entry.js'

export const CSS_ENTRIES: [name: string, entry: Entry][] = []
