import { Field } from './fields'

const DAY_MS = 86_400_000

const dayFromNow = (days: number): string => new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 10)

export function Cutoff({ what }: { what: string }) {
  return (
    <Field
      label={`Delete ${what} from before`}
      hint="The day begins at midnight UTC. Choose tomorrow to delete them all."
      type="date"
      name="before"
      defaultValue={dayFromNow(-365)}
      min="1970-01-01"
      max={dayFromNow(1)}
      required
    />
  )
}
