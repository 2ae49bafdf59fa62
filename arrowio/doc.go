// Package arrowio turns values into Arrow IPC and Parquet, and back.
//
//   - Visits: [VisitDecoder] reads them as any producer writes them, and [AppendVisits] writes them.
//   - The changelog: [AppendContribution] and [DecodeContribution].
//   - Results, which are structs in package schemas: [Encode], [Decode], [WriteFile] and [WriteParquet].
//   - Users' files: [OpenIPC] and [OpenParquet] give a [Table].
//
// No input is trusted. Damaged data gives an error, and what a message can make a reader allocate
// is bounded, however well it is compressed.
package arrowio
