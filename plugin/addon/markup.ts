// Tags of a page or a component, by the addon's HTML tokenizer.
import type { Tag } from '../../index.js'
import { addon } from './binary.js'

export type { Tag }

/** An end tag's name starts with a slash. */
export const tagsIn = (html: string, ...names: string[]): Tag[] => addon().tagsIn(html, names)

/** The scripts whose `type` is `type`, as a browser compares it. */
export const scriptsOfType = (html: string, type: 'module' | 'importmap'): Tag[] =>
  tagsIn(html, 'script').filter(({ attributes }) => attributes.type?.trim().toLowerCase() === type)
