-- name: SelectOffers
SELECT offer FROM offers WHERE catalog = 0;

-- name: InsertOffer
INSERT INTO offers (catalog, kind, id, offer) VALUES (0, ?, ?, ?) USING TTL ?;
