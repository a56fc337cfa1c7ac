export const RECORDS_PER_STEP = 1000
/** With one more record of the largest size, and in base64, this still fits a request to `ctl serve`. */
export const BYTES_PER_STEP = 2 * 2 ** 20
