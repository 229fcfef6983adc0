import { IncomingMessage, ServerResponse, type OutgoingHttpHeaders } from 'node:http'
import { Socket } from 'node:net'
import type { ViteDevServer } from 'vite'

export interface Answer {
  status: number
  headers: OutgoingHttpHeaders
  text: string
}

/** What the server's middlewares answer to a browser's request for a module. The socket is never connected. */
export function askForModule({ middlewares }: ViteDevServer, url: string): Promise<Answer> {
  const headers = { host: 'localhost', accept: '*/*', 'sec-fetch-dest': 'script', 'sec-fetch-mode': 'cors' }
  const req = Object.assign(new IncomingMessage(new Socket()), { method: 'GET', url, headers })
  const res = new ServerResponse(req)
  return new Promise((resolve) => {
    const answer = (status: number, text: unknown): void =>
      resolve({ status, headers: { ...res.getHeaders() }, text: String(text ?? '') })
    Object.assign(res, { end: (text: unknown) => answer(res.statusCode, text) })
    middlewares(req, res, () => answer(404, ''))
  })
}
