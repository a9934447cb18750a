package clustertest

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/ais-nbi/ais/sdk"
)

type inventory struct {
	name, objectName string
	meta             sdk.NBIMeta
	chunkSize        int
	shares           map[string][]Entry // by target
}

type job struct {
	id             string
	bucket         *bucket
	message        sdk.CreateNBIMsg
	targets        []*target
	counts         map[string]int
	started, ended time.Time
	abort          string
}

func (j *job) running() bool { return j.ended.IsZero() && j.abort == "" }

func (g *Gateway) create(bucket *bucket, message sdk.CreateNBIMsg) reply {
	switch {
	case !bucket.IsRemote():
		g.crashed = true
		return refuse(http.StatusInternalServerError, "", "connection reset by peer")
	case slices.ContainsFunc(g.jobs, func(job *job) bool { return job.bucket == bucket && job.running() }):
		return refuse(http.StatusConflict, "ErrLimitedCoexistence", "a create of %s is running", bucket)
	case bucket.inventory != nil && !message.Force:
		return refuse(http.StatusBadRequest, "", "inventory for bucket %s already exists", bucket)
	}
	job := &job{id: "inv-" + g.newID(), bucket: bucket, message: message, targets: g.active(), started: time.Now(), counts: map[string]int{}}
	if bucket.inventory != nil && bucket.inventory.name == message.Name && !g.faults.Mended {
		job.abort = "inventory " + message.Name + " already exists"
	}
	bucket.inventory, g.jobs = nil, append(g.jobs, job)
	if !g.faults.HoldJobs {
		g.finishJobs()
	}
	return reply{body: []byte(job.id)}
}

func (g *Gateway) finishJobs() {
	for _, job := range g.jobs {
		if job.running() {
			job.finish(g.mapVersion)
		}
	}
}

func (j *job) finish(mapVersion int) {
	name := cmp.Or(j.message.Name, j.id)
	uuid, _ := strings.CutPrefix(j.bucket.Namespace, "@")
	stored := &inventory{
		name: name, objectName: string(j.bucket.Provider) + "/@" + uuid + "#/" + j.bucket.Name + "/" + name,
		chunkSize: int(cmp.Or(j.message.NamesPerChunk, sdk.DefaultNamesPerChunk)), shares: map[string][]Entry{},
	}
	for _, target := range j.targets {
		stored.shares[target.id] = nil
	}
	for _, entry := range j.bucket.entries {
		if !strings.HasPrefix(entry.Name, j.message.Prefix) || strings.HasSuffix(entry.Name, "/") {
			continue
		}
		if j.bucket.Provider == sdk.ProviderAWS && strings.ContainsFunc(entry.Name, breaksXML) {
			j.abort = "aws-error[XML syntax error: illegal character code]"
			return
		}
		id := owner(j.targets, entry.Name).id
		stored.shares[id] = append(stored.shares[id], j.bucket.describe(entry, j.message.LsoMsg))
		j.counts[id]++
	}
	j.ended = time.Now()
	stored.meta = sdk.NBIMeta{
		Prefix: j.message.Prefix, Started: j.started.UnixNano(), Finished: j.ended.UnixNano(),
		SmapVer: int64(mapVersion), Nat: int32(len(j.targets)),
	}
	j.bucket.inventory = stored
}

func breaksXML(character rune) bool { return character < ' ' && !unicode.IsSpace(character) }

// DropShare loses one target's share of the bucket's inventory, as a job that
// was aborted only there does.
func (g *Gateway) DropShare(name sdk.Bucket, index int) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	delete(g.find(name).inventory.shares, g.targets[index].id)
}

// showInventories adds up what the active targets have.
func (g *Gateway) showInventories(filter sdk.Bucket) reply {
	infos := map[string]sdk.NBIInfo{}
	for name, bucket := range g.buckets {
		stored := bucket.inventory
		if stored == nil || name != (sdk.Bucket{
			Provider: cmp.Or(filter.Provider, name.Provider), Namespace: cmp.Or(filter.Namespace, name.Namespace), Name: cmp.Or(filter.Name, name.Name),
		}) {
			continue
		}
		info := sdk.NBIInfo{Bucket: name.String(), Name: stored.name, ObjName: stored.objectName, NBIMeta: stored.meta}
		for _, target := range g.active() {
			count := len(stored.shares[target.id])
			info.Ntotal += int64(count)
			info.Chunks += int32((count + stored.chunkSize - 1) / stored.chunkSize)
			info.Size += int64(64 * min(count, stored.chunkSize)) // only the first chunk counts
		}
		infos[stored.objectName] = info
	}
	return jsonReply(infos)
}

// system returns the bucket in which each inventory is an object.
func (g *Gateway) system(name sdk.Bucket) *bucket {
	system := &bucket{Bucket: name}
	for _, bucket := range g.buckets {
		if bucket.inventory != nil {
			system.entries = append(system.entries, sdk.Entry{Name: bucket.inventory.objectName, Size: 4096, Chunked: true})
		}
	}
	return system
}

func (g *Gateway) showJobs(request Request) reply {
	var filter struct{ ID, Kind string }
	if err := json.Unmarshal(request.body, &filter); err != nil {
		return refuse(http.StatusBadRequest, "", "%v", err)
	}
	shares := map[string][]object{}
	for _, job := range g.jobs {
		for _, target := range job.targets {
			if job.id == cmp.Or(filter.ID, job.id) && !target.inactive {
				shares[target.id] = append(shares[target.id], job.share(target))
			}
		}
	}
	if len(shares) == 0 && filter.ID != "" {
		return refuse(http.StatusNotFound, "", "job %q not found", filter.ID)
	}
	return jsonReply(shares)
}

// share has no end for an aborted job.
func (j *job) share(target *target) object {
	return object{
		"id": j.id, "kind": sdk.JobCreateInventory, "bck": j.bucket.record(),
		"ctlmsg":     j.bucket.String() + ", props:" + j.message.Props + ", flags:" + j.message.Flags.String(),
		"start-time": j.started, "end-time": j.ended, "aborted": j.abort != "", "abort-err": j.abort,
		"stats": object{"loc-objs": strconv.Itoa(j.counts[target.id]), "loc-bytes": "0"},
	}
}

func (g *Gateway) stopJob(request Request) reply {
	var message struct{ Value struct{ ID string } }
	if err := json.Unmarshal(request.body, &message); err != nil {
		return refuse(http.StatusBadRequest, "", "%v", err)
	}
	delete(g.listJobs, message.Value.ID)
	for _, job := range g.jobs {
		if job.running() && job.id == cmp.Or(message.Value.ID, job.id) {
			job.abort = "user abort"
		}
	}
	return reply{}
}
