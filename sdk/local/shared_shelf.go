package local

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ais-nbi/ais/internal/inventory"
	"github.com/ais-nbi/ais/internal/snapshot"
	"github.com/ais-nbi/ais/internal/store/shared"
	"github.com/ais-nbi/ais/sdk"
)

// lookInterval is how long a server goes by its last look at a shared store.
const lookInterval = time.Second

// sharedShelf is an [inventory.Shelf] in a shared store.
type sharedShelf struct {
	engine *Engine
	bucket sdk.Bucket
	server string // empty leaves the choice to the engine

	looking sync.Mutex
	looked  time.Time
	infos   []sdk.NBIInfo
	seekers sync.Map // of *snapshot.Seeker, by the manifest's URI
}

func (e *Engine) openSharedShelf(bucket sdk.Bucket, holding *sdk.NBIInfo) *sharedShelf {
	opened := &sharedShelf{engine: e, bucket: bucket}
	if holding != nil && holding.Damage == "" {
		opened.server = shared.ServerOf(holding.Endpoint)
	}
	return opened
}

func (s *sharedShelf) Engine() sdk.Engine { return s.engine }

func (s *sharedShelf) Cursor(info sdk.NBIInfo) inventory.Cursor {
	found, _ := s.seekers.Load(info.Path)
	if seeker, isThere := found.(*snapshot.Seeker); isThere {
		return seeker.Cursor()
	}
	return nil
}

func (s *sharedShelf) Inventories() ([]sdk.NBIInfo, error) {
	s.looking.Lock()
	defer s.looking.Unlock()
	if time.Since(s.looked) < lookInterval {
		return s.infos, nil
	}
	// The look serves many requests, so none of them may cancel it.
	infos, err := s.look(context.Background())
	if err != nil {
		return nil, err
	}
	for _, old := range s.infos {
		if !slices.ContainsFunc(infos, func(info sdk.NBIInfo) bool { return info.Path == old.Path }) {
			s.seekers.Delete(old.Path)
		}
	}
	s.infos, s.looked = infos, time.Now()
	return infos, nil
}

func (s *sharedShelf) generations(ctx context.Context) ([]shared.Generation, error) {
	if s.server == "" {
		return s.engine.sharedGenerations(ctx, s.bucket)
	}
	all, err := s.engine.shared.Folder(s.bucket).Generations(ctx)
	return slices.DeleteFunc(all, func(other shared.Generation) bool { return other.Server != s.server }), err
}

func (s *sharedShelf) look(ctx context.Context) ([]sdk.NBIInfo, error) {
	generations, err := s.generations(ctx)
	if err != nil {
		return nil, err
	}
	infos := make([]sdk.NBIInfo, len(generations))
	err = shared.OpenEach(ctx, generations, func(at int, manifest *shared.Opened, damage error) {
		info := generations[at].Info(manifest)
		// A listing that is under way may end on one that is retired, but none starts there.
		if generations[at].Rank < 0 || errors.Is(damage, shared.ErrGone) {
			info.Name = fmt.Sprintf("%s~%d", generations[at].Name, len(generations)+at)
		}
		if _, isKnown := s.seekers.Load(info.Path); damage == nil && !isKnown && !manifest.HasHistory() {
			var seeker *snapshot.Seeker
			if seeker, damage = manifest.NewSeeker(); damage == nil {
				s.seekers.Store(info.Path, seeker)
			}
		}
		if damage != nil {
			info.Damage = damage.Error()
		}
		infos[at] = info
	})
	return infos, err
}
