// What ctl leaves of a message's text when it erases or purges, and what the operator can do about it.

export const OPEN_ROOMS =
  'A MUC room that is open on a node still shows its recent history to those who join. That ends when the room closes, or its node is restarted.'
