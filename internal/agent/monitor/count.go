package monitor

import "github.com/novaroute/novaroute/internal/frr/show"

func countUp(sessions []show.Session) (up int) {
	for _, session := range sessions {
		if session.Up {
			up++
		}
	}
	return up
}
