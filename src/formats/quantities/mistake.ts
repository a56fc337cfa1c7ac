/** Makes the error for a typed value. `problem` follows the name of the flag or variable in a sentence. */
export type Mistake = (problem: string) => Error
