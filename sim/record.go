package sim

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// A shard or checkpoint file is one line, "pccps KIND VERSION sha256:DIGEST",
// followed by the JSON of a record, which the digest covers.
const (
	shardFile      = "shard"
	checkpointFile = "checkpoint"
	fileVersion    = 1
)

// ErrDamaged marks a shard or checkpoint that is not as it was written.
var ErrDamaged = errors.New("it is truncated or damaged")

// A record is the progress of one shard of a campaign.
type record struct {
	Campaign identity `json:"campaign"`
	Shard    Shard    `json:"shard"`
	Jobs     []*job   `json:"estimates"` // for the points that have been started
}

func (r *record) complete() bool {
	return len(r.Jobs) == len(r.Campaign.Points) && r.Jobs[len(r.Jobs)-1].Done
}

func (r *record) results(o Options) []Result {
	var list []Result
	for _, j := range r.Jobs {
		list = append(list, j.results(o)...)
	}
	return list
}

func (r *record) encode(kind string) ([]byte, error) {
	body, err := json.Marshal(r)
	body = append(body, '\n')
	return fmt.Appendf(nil, "pccps %s %d sha256:%x\n%s", kind, fileVersion, sha256.Sum256(body), body), err
}

func decode(data []byte) (r *record, kind string, err error) {
	head, body, whole := bytes.Cut(data, []byte("\n"))
	const magic = "pccps "
	if n := min(len(data), len(magic)); string(data[:n]) != magic[:n] {
		return nil, "", errors.New("it is not a pccps shard or checkpoint")
	}
	var version int
	var digest string
	_, err = fmt.Sscanf(string(head), "pccps %s %d sha256:%s", &kind, &version, &digest)
	if version > fileVersion {
		return nil, "", fmt.Errorf("it has format %d, and this pccps reads up to format %d", version, fileVersion)
	}
	// A copy in text mode may have changed the line ends. JSON holds no bare return.
	body = bytes.ReplaceAll(body, []byte("\r"), nil)
	if err != nil || !whole || version < 1 || kind != shardFile && kind != checkpointFile || digest != fmt.Sprintf("%x", sha256.Sum256(body)) {
		return nil, "", ErrDamaged
	}
	r = new(record)
	if err = json.Unmarshal(body, r); err == nil {
		err = r.check()
	}
	if err != nil {
		return nil, "", fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return r, kind, nil
}

// check makes sure that a record holds together, as one edited by hand may not.
func (r *record) check() error {
	id := r.Campaign
	if err := r.Shard.check(); err != nil {
		return err
	}
	if len(id.Sources) == 0 || len(id.Points) == 0 || len(r.Jobs) > len(id.Points) || slices.Contains(r.Jobs, nil) ||
		id.Confidence <= 0 || id.Confidence >= 1 {
		return errors.New("its campaign is incomplete")
	}
	for i, j := range r.Jobs {
		if err := j.Design.Check(j.Tally); err != nil {
			return err
		}
		skipped, size := r.Shard.share(j.Runs)
		inPlace := id.sequential() || j.Skipped == skipped && j.Look.Runs == size && j.Look.Share == 1
		inTurn := j.Done && j.Tally.Runs == j.Look.Runs || !j.Done && j.Tally.Runs <= j.Look.Runs && i == len(r.Jobs)-1
		if !inPlace || !inTurn || len(j.Design.Readouts) != 1 || j.Look.Share <= 0 || j.Look.Share > 1 {
			return errors.New("its runs are not those of its shard")
		}
	}
	return nil
}

// reopen returns the record in data, if that is of the same campaign and shard as r.
func (r *record) reopen(data []byte) (*record, error) {
	saved, _, err := decode(data)
	if err != nil {
		return nil, err
	}
	why := saved.Campaign.differsFrom(r.Campaign)
	if why == "" {
		why = contrast("shard", saved.Shard, r.Shard)
	}
	if why != "" {
		return nil, errors.New("it belongs to another campaign: " + why)
	}
	return saved, nil
}
