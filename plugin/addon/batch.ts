/** Makes one call into the addon of all that is asked in one turn of the event loop. No call waits for another. */
export class Batch<Question, Answer> {
  private next: { questions: Question[]; answers: Promise<Answer[]> } | undefined

  /** `call` gives one answer for each question. */
  constructor(private readonly call: (questions: Question[]) => Promise<Answer[]>) {}

  async ask(question: Question): Promise<Answer> {
    const { questions, answers } = (this.next ??= this.open())
    const place = questions.push(question) - 1
    return (await answers)[place]!
  }

  private open(): NonNullable<typeof this.next> {
    const questions: Question[] = []
    const answers = new Promise(setImmediate).then(() => {
      this.next = undefined
      return this.call(questions)
    })
    return { questions, answers }
  }
}
