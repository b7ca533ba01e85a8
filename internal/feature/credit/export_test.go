package credit

const (
	IdleTime     = idleTime
	LastingLife  = lastingLife
	LookIdleTime = lookIdleTime
	FirstBlock   = smallestBlock
	ShortageLife = shortageLife
)
