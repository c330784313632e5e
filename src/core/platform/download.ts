/** A file that is written as it is read. */
export interface Download {
  name: string;
  mediaType: string;
  chunks: AsyncIterable<string>;
}
