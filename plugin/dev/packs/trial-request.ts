// A request that no browser made, for a middleware to answer or pass on. Nothing of its response leaves the process.
import { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'

/** With these, a response would say less about what a middleware does to a module. */
const DROPPED = /^(?::|if-|range$|accept-encoding$)/

const SOCKET_FIELDS = [
  'remoteAddress',
  'remotePort',
  'remoteFamily',
  'localAddress',
  'localPort',
  'encrypted',
  'authorized',
]

/** It says what the client's socket does, and swallows what is written. */
export function socketLike(real: Socket): Socket {
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() }).setMaxListeners(0)
  for (const field of SOCKET_FIELDS) Reflect.set(socket, field, Reflect.get(real, field))
  for (const method of ['setTimeout', 'setNoDelay', 'setKeepAlive']) Reflect.set(socket, method, () => socket)
  for (const method of ['address', 'getPeerCertificate'])
    Reflect.set(socket, method, Reflect.get(real, method)?.bind(real))
  return socket.on('error', () => {}) as Socket
}

export function headersLike({ headers }: IncomingMessage): Record<string, string> {
  const kept = Object.entries(headers).filter(([name]) => !DROPPED.test(name))
  return {
    host: String(headers[':authority']),
    ...Object.fromEntries(kept.map(([name, value]) => [name, String(value)])),
    accept: '*/*',
  }
}

export class TrialRequest {
  readonly req: IncomingMessage
  readonly res: ServerResponse
  private readonly chunks: Buffer[] = []
  private readonly own: Pick<ServerResponse, 'write' | 'end'>
  /** The code that was sent through the middlewares, once the request has passed them. */
  private sent: string | undefined
  private isOver = false

  /** `settle` hears whether the browser would get the module as it is. */
  constructor(
    url: string,
    headers: Record<string, string>,
    socket: Socket,
    private readonly settle: (passes: boolean) => void,
  ) {
    const version = { httpVersion: '1.1', httpVersionMajor: 1, httpVersionMinor: 1 }
    const rawHeaders = Object.entries(headers).flat()
    this.req = Object.assign(new IncomingMessage(socket), version, {
      method: 'GET',
      url,
      headers,
      rawHeaders,
      complete: true,
    })
    this.req.push(null)
    this.res = new ServerResponse(this.req)
    const take = (chunk: unknown): void => {
      if (typeof chunk === 'string' || chunk instanceof Uint8Array) this.chunks.push(Buffer.from(chunk))
    }
    const write = (chunk: unknown): boolean => {
      if (this.sent === undefined) this.close(false)
      else take(chunk)
      return true
    }
    const end = (chunk: unknown): ServerResponse => {
      take(chunk)
      this.close(this.res.statusCode === 200 && String(Buffer.concat(this.chunks)) === this.sent)
      return this.res
    }
    this.own = { write, end }
    Object.assign(this.res, this.own, { destroy: () => this.close(false) })
  }

  /** It has passed all middlewares. One that has taken over the response is shown the module's `code`. */
  arrive(code: () => string): void {
    const { res, own } = this
    if (res.write === own.write && res.end === own.end) return this.close(true)
    this.sent = code()
    res.statusCode = 200
    res.setHeader('Content-Type', 'text/javascript')
    res.end(this.sent)
  }

  close(passes: boolean): void {
    if (this.isOver) return
    this.isOver = true
    this.settle(passes)
    // Loggers print, and streams let go of their files.
    this.res.emit('finish')
    this.res.emit('close')
  }
}
