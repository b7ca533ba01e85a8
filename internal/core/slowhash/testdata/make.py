# python3 make.py > digests.txt, with Django 5.2, argon2-cffi, bcrypt, passlib and Werkzeug installed.
# The costs are lowered to keep the tests quick.
import argon2, bcrypt
from django.contrib.auth import hashers as django
from passlib.hash import pbkdf2_sha1, pbkdf2_sha512
from werkzeug.security import generate_password_hash

KEY = "Zq81LmXa.slowKeyOfTheTests000000000000001"

for hasher, costs in [
    (django.PBKDF2PasswordHasher(), {"iterations": 1000}),
    (django.PBKDF2SHA1PasswordHasher(), {"iterations": 1000}),
    (django.Argon2PasswordHasher(), {"memory_cost": 256}),
    (django.BCryptPasswordHasher(), {"rounds": 4}),
    (django.BCryptSHA256PasswordHasher(), {"rounds": 4}),
]:
    vars(hasher).update(costs)
    print(hasher.encode(KEY, hasher.salt()))
print(bcrypt.hashpw(KEY.encode(), bcrypt.gensalt(4, b"2a")).decode())
print(argon2.PasswordHasher(memory_cost=256, type=argon2.Type.I).hash(KEY))
print(pbkdf2_sha1.using(rounds=1000).hash(KEY))
print(pbkdf2_sha512.using(rounds=1000).hash(KEY))
print(generate_password_hash(KEY, "pbkdf2:sha256:1000"))
