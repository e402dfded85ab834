// Package dtreport orders a report from Digital Turbine (DT), waits for it and
// reads it. It follows DT's documentation and public clients, and has not been
// run against the live service.
//
// Make a [Client] with [NewClient], and give [Client.Order] a [Query]. Then read
// the [Report] with [Report.Rows], or take its bytes from [Report.Open].
//
// Where DT documents a limit, it is 50 to 100 reports a day. Only Order spends one:
// if reading fails, read the same Report again. To read it in another process, keep
// [Report.URL] and give that to [Client.Resume].
//
// Give the context a deadline. A report that DT never fills looks like one that
// is not ready, so only the context or the expiry of its URL ends that wait.
package dtreport
