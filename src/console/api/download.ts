export function download(filename: string, parts: BlobPart[]): void {
  // Of a type that no browser shows, since the link has the console's origin.
  const href = URL.createObjectURL(new Blob(parts, { type: 'application/octet-stream' }))
  Object.assign(document.createElement('a'), { href, download: filename }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
