/** Times `work` once and then `repeats` times, and prints the turn. `digest` makes its result comparable. */
export async function takeTurn(work, repeats, digest) {
  const times = []
  let output
  for (let call = 0; call <= repeats; call++) {
    const start = performance.now()
    output = await work()
    times.push(performance.now() - start)
  }
  console.log(JSON.stringify({ first: times[0], later: times.slice(1), result: await digest(output) }))
}
