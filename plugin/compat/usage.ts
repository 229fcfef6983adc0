/** The command ends with exit code 2 for an error of this name. */
export const usageError = (message: string): Error => Object.assign(new Error(message), { name: 'UsageError' })
