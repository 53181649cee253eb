// Package inspect judges a rig and its takes by what the microphones hear: Check and CheckSide
// before the turn, a Monitor during it, and Take after it, which also says how to repair what can
// be repaired. It is numerics on recordings, and touches no file and no device.
//
// A lag or delay is in samples and positive for later. An ITD is the right ear's onset less the
// left's, so it is positive for a source on the left.
package inspect

var earNames = [2]string{"left", "right"}
