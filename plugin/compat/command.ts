export const compatCommand = async (_command: 'dev' | 'build' | 'migrate', _args: string[]): Promise<number> => 2
