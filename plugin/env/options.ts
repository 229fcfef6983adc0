export type EnvOptions = Record<string, never>
export type EnvSettings = EnvOptions
export const settleEnv = (options: EnvOptions | undefined): EnvSettings => options ?? {}
