package identify

import "context"

func identifyAuto(ctx context.Context, take Take, options Options) (*Result, error) {
	return identifyFourier(ctx, take, options)
}
