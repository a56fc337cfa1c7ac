// Loaded on demand. Naming the two lets the build leave out the rest of the library.
export { strToU8, zipSync } from 'fflate'
