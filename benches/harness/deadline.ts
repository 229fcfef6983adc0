/** Long enough that only a hang reaches it. */
const SECONDS = 180

export async function withDeadline<T>(what: string, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined
  const expiry = new Promise<never>((_, fail) => {
    timer = setTimeout(() => fail(new Error(`waited ${SECONDS} s for ${what}`)), SECONDS * 1000)
  })
  try {
    return await Promise.race([work, expiry])
  } finally {
    clearTimeout(timer)
  }
}
