package credit

const (
	IdleTime     = idleTime
	FirstBlock   = firstBlock
	ShortageLife = shortageLife
)
