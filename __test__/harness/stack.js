import { SourceMap } from 'node:module'
import { posix } from 'node:path'
import { expect } from 'vitest'

const download = async (url) => (await fetch(url, { headers: { 'sec-fetch-dest': 'script' } })).text()

/** Maps the top frame of a browser stack to `file:line`, as DevTools would. */
export async function sourceOf(stack) {
  const [, url, line, column] = /(http:\/\/\S+):(\d+):(\d+)/.exec(stack)
  const [, mapUrl] = [...(await download(url)).matchAll(/^\/\/# sourceMappingURL=(\S+)/gm)].at(-1)
  const map = JSON.parse(await download(new URL(mapUrl, url)))
  if (url.includes('/@preheat/')) expect(map).toHaveProperty('sections')
  const { originalSource, originalLine } = new SourceMap(map).findEntry(line - 1, column - 1)
  return `${posix.basename(originalSource)}:${originalLine + 1}`
}
