export class NewerFormatError extends Error {
  constructor(found: number, known: number) {
    super(
      `its format is version ${found} and this release knows version ${known}; upgrade Outpost to open it`,
    );
  }
}
