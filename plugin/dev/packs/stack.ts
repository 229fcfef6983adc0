import type { Graph } from '../../addon/session.js'

const FRAME = /(https?:\/\/[^/\s]+)\S*?\/@preheat\/(\w+)\.js:(\d+):/g

/** Names each frame of a browser's stack by its module's own URL and line, as Vite expects it. */
export function unpackStack(stack: string, graph: Graph): string {
  return stack.replace(FRAME, (frame, origin: string, name: string, line: string) => {
    const position = graph.locate(name, Number(line) - 1)
    return position ? `${origin}${encodeURI(position.url)}:${position.line + 1}:` : frame
  })
}
